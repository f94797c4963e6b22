import type { Problem } from './compatibility.js';

const FALLBACK = 'Until then a refresh reloads the page, and waits while it has unsaved input.';
const MESSAGES = {
  missing:
    'Turbo is not loaded. Import @hotwired/turbo, or call turboScripts() without { turbo: false }.',
  twice: `Turbo is loaded twice. If the app loads its own, call turboScripts({ turbo: false }). ${FALLBACK}`,
  old: `This Turbo is older than 8.0.21. Update @hotwired/turbo. ${FALLBACK}`,
};

export function logProblem(problem: Problem): void {
  const message = Array.isArray(problem)
    ? `This Turbo lacks ${problem.join(', ')}. Update nestjs-hotwire, or use the Turbo of turboScripts(). ${FALLBACK}`
    : MESSAGES[problem];
  console.error(`nestjs-hotwire: ${message}`);
}
