import { type Child, el, fill, table } from '../library/dom';
import { type Metadata, fieldsOf, itemsOf, stateFields, textOf } from '../library/metadata';
import { entityTable, publisher } from './entities';
import { type Page, article, card, client, fileField } from './page';

function listing(title: string, heading: string[], rows: Child[][]): Child[] {
  return rows.length === 0 ? [] : [el('h2', {}, title), el('div', 'listing', table(rows, heading))];
}

function describe(model: Metadata, title = textOf(model, 'title')): HTMLElement {
  const facts = ['identifier', 'type', 'time', 'subject', 'creator', 'created', 'license'].filter((key) =>
    textOf(model, key),
  );
  const columns =
    (...keys: string[]) =>
    (item: Metadata) =>
      keys.map((key) => textOf(item, key));
  const ports = (type: string): Child[][] =>
    itemsOf(model, 'port')
      .filter((port) => port.type === type)
      .map((port) => {
        const fields = fieldsOf(model, port);
        const each = (key: string): string =>
          fields
            .map((field) => textOf(field, key))
            .filter(Boolean)
            .join(', ');
        return [textOf(port, 'name'), each('uom'), fields.length > 1 ? each('name') : each('description')];
      });
  return article(
    title,
    el('p', 'lead', textOf(model, 'description')),
    el('div', 'listing', table(facts.map((key) => [key === 'time' ? 'unit of time' : key, textOf(model, key)]))),
    ...listing('Inputs', ['Port', 'Units', 'Holds'], ports('input')),
    ...listing('Outputs', ['Port', 'Units', 'Holds'], ports('output')),
    ...listing('State', ['Field', 'Units', 'Holds'], stateFields(model).map(columns('name', 'uom', 'description'))),
    ...listing('Parts', ['Name', 'Model'], itemsOf(model, 'subcomponent').map(columns('identifier', 'model'))),
    ...listing(
      'Couplings',
      ['From', 'Port', 'To', 'Port'],
      itemsOf(model, 'coupling').map(columns('from model', 'from port', 'to model', 'to port')),
    ),
  );
}

export const models: Page = async ({ host, id }) => {
  const library = await client.json<Metadata[]>('library');
  if (id) {
    const own = library.find(({ identifier }) => identifier === id);
    if (own) return fill(host, describe(own));
    const { name, uuid } = await client.entity('model', id);
    return fill(host, describe(await client.json<Metadata>(`model/${uuid}/file`), name));
  }
  const cards = el('div', 'cards');
  const search = el('input', {
    type: 'search',
    placeholder: 'Search by subject, port or any word',
    ariaLabel: 'Search',
  });
  const showMatches = (): void => {
    const wordsOf = (model: Metadata): string =>
      [
        ...['title', 'subject', 'description'].map((key) => textOf(model, key)),
        ...itemsOf(model, 'port').map(({ name }) => name as string),
      ]
        .join(' ')
        .toLowerCase();
    const matches = library.filter((model) => wordsOf(model).includes(search.value.trim().toLowerCase()));
    fill(
      cards,
      ...matches.map((model) =>
        card(
          `#/models/${textOf(model, 'identifier')}`,
          textOf(model, 'title'),
          textOf(model, 'description'),
          el('p', 'hint', textOf(model, 'subject')),
        ),
      ),
    );
    if (matches.length === 0) fill(cards, el('p', 'hint', 'No model of the library matches.'));
  };
  search.oninput = showMatches;
  showMatches();
  fill(
    host,
    article(
      'Model library',
      search,
      cards,
      el('h2', {}, 'Published here'),
      entityTable('model', await client.list('model')),
      ...publisher(
        'model',
        el(
          'p',
          'hint',
          'A file in the model language can be named in a scenario at once. A model.json only describes a model.',
        ),
        fileField('Model', 'model'),
      ),
    ),
  );
};
