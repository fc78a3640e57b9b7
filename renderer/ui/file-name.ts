/** The last part of a path from any platform, or of a URL. */
export function fileName(path: string): string {
  return path.split(/[\\/]/).at(-1) ?? path;
}
