import type { Choice } from "../../../../shared/contract/queues.ts";
import { filterOnValue } from "../../../../shared/filter/index.ts";
import { decodeBody, flatten, isScalar, type FlatField } from "../../../../shared/message-types/index.ts";
import { inSlices } from "../../base/slices.ts";

/** Keeps the filter short enough to read in the question that shows it. */
export const MAX_MESSAGES_BY_ID = 100;

/**
 * For messages that have no bookmarks: a filter for each field that has another value in every listed message.
 * The fields most likely to be ids come first.
 */
export async function idFiltersFor(
  chosen: readonly Uint8Array[],
  listed: readonly Uint8Array[],
  messageType: string,
): Promise<Choice["idFilters"]> {
  const fieldsOf = (body: Uint8Array): FlatField[] => {
    const { tree } = decodeBody(messageType, body);
    return tree
      ? flatten(tree).filter(
          ({ identifier, value }) =>
            identifier && isScalar(value) && value.kind !== "bytes" && value.kind !== "null" && value.text !== "",
        )
      : [];
  };
  const clauseOf = ({ identifier, value }: FlatField): string | undefined => filterOnValue(identifier!, value);

  const chosenFields = chosen.map(fieldsOf);
  const occurrences = new Map(chosenFields.flat().map((field) => [clauseOf(field), 0]));
  await inSlices(listed.length, (index) => {
    for (const clause of fieldsOf(listed[index]).map(clauseOf)) {
      if (occurrences.has(clause)) occurrences.set(clause, occurrences.get(clause)! + 1);
    }
  });

  const looksLikeId = (identifier: string): number => Number(/id\]?$/i.test(identifier));
  return chosenFields[0]
    .flatMap(({ identifier = "" }) => {
      const clauses = chosenFields.map(
        (fields) => fields.filter((field) => field.identifier === identifier).map(clauseOf)[0],
      );
      return clauses.every((clause) => clause && occurrences.get(clause) === 1)
        ? { identifier, filter: clauses.join(" OR ") }
        : [];
    })
    .sort((a, b) => looksLikeId(b.identifier) - looksLikeId(a.identifier));
}
