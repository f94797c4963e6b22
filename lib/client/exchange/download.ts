/** Saves a response as a file, under the name that a browser would give it. */
export async function download(response: Response): Promise<void> {
  const disposition = response.headers.get('Content-Disposition') ?? '';
  const [, encoded] = /filename\*=UTF-8''([^;]+)/i.exec(disposition) ?? [];
  const [, quoted, bare] = /filename=(?:"((?:\\.|[^"])*)"|([^;]+))/i.exec(disposition) ?? [];
  const link = document.createElement('a');
  link.download = encoded
    ? decodeURIComponent(encoded)
    : (quoted?.replace(/\\(.)/g, '$1') ?? bare ?? new URL(response.url).pathname.split('/').pop()!);
  link.href = URL.createObjectURL(await response.clone().blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
