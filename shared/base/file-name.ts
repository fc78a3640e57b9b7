/** A topic's name may hold anything, so only its plain part goes into a file's name. */
export function fileNamePart(text: string): string {
  return (
    text
      .replace(/[^\w.-]+/g, "_")
      .replace(/^[._-]+|_$/g, "")
      .slice(0, 80) || "topic"
  );
}
