/** Said wherever chosen fields are masked, before the file is written. */
export const WHAT_MASKING_LEAVES =
  "A masked value is also masked in other fields and in text. It stays readable there if it has under four characters, " +
  "is encoded or broken up, or was never seen in a masked field. Client names, user names and times stay, and a SOW key can betray the key fields that it is made from.";
