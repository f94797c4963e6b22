/** Any text as a constant of SQL, also inside dollar quotes and whatever `standard_conforming_strings` is. */
export function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  if (!/[\\$]/.test(text)) return quoted;
  return `E${quoted.replaceAll('\\', '\\\\').replaceAll('$', '\\044')}`;
}
