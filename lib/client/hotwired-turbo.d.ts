// Turbo ships no types. Importing it sets `window.Turbo`, which `turbo.ts` describes.
declare module '@hotwired/turbo';
