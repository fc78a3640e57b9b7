const MB = 1024 * 1024;

/** Each keeps a file descriptor. */
export const MAX_LOG_FILES = 500;
/** Of a longer entry, only the start is shown and searched. */
export const MAX_LOG_ENTRY_BYTES = 16 * MB;
/** What one gzip or UTF-16 file may take in the scratch folder. */
export const MAX_UNPACKED_LOG_BYTES = 32 * 1024 * MB;
