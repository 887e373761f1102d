// model.json, whose keys have several spellings and whose lists may be bare values.

export type Metadata = Record<string, unknown>;

/** The items under the first of these keys that it has. */
export function itemsOf<T = Metadata>(owner: Metadata, ...keys: string[]): T[] {
  const spellings = keys.flatMap((key) => [key, key.replaceAll(' ', '_')]);
  return [
    spellings.map((key) => owner[key]).find((value) => value !== undefined && value !== null) ?? [],
  ].flat() as T[];
}

export function textOf(owner: Metadata, ...keys: string[]): string {
  return itemsOf<string>(owner, ...keys).join(', ');
}

/** Of a port or of the state. */
export function fieldsOf(model: Metadata, owner: Metadata): Metadata[] {
  const wanted = textOf(owner, 'message type', 'message');
  const message = itemsOf(model, 'message type', 'message').find((one) => textOf(one, 'identifier') === wanted);
  return message ? itemsOf(message, 'field', 'fields') : [];
}

export function stateFields(model: Metadata): Metadata[] {
  return itemsOf(model, 'state').flatMap((state) => fieldsOf(model, state));
}
