import type { Message } from '../../../shared/message.ts';
import type { Draft, KindContext, Reference } from '../kind.ts';
import { draftTables } from '../string/catalog.ts';
import { joinNodes } from '../string/message.ts';
import { arrayEntries, countedEntries, pluralOfForms } from '../string/native.ts';
import { createPrintf } from '../string/printf.ts';
import { type Entry, toEntries } from '../string/reader.ts';
import { type Element, parseReference } from './elements.ts';

/** String tables from strings, plurals and string arrays. A folder that names no locale holds the default one. */
export function draftStrings(elements: Element[], context: KindContext): Draft[] {
  const { config, report } = context;
  const references: Reference[] = [];

  function read({ type, name, value, when, at }: Element): Entry[] {
    const locale = when.locale ?? config.defaultLocale;
    const sheet = { when: { ...when, locale }, isDefault: locale === config.defaultLocale, isBase: !when.locale };
    const warn = (message: string): void => report.warning(at, `"${name}": ${message}`);
    const compile = (text: string | null): Message => {
      const reference = parseReference(text);
      if (reference?.system) {
        warn(`${text} is a resource of HarmonyOS itself, which a page does not have.`);
        return '';
      }
      if (reference?.type !== 'string') return joinNodes(createPrintf('c')(text ?? ''));
      references.push({ id: `string/${reference.name}`, at });
      return [['message', reference.name]];
    };
    if (type === 'string') return toEntries(sheet, name, at, report, () => compile(value));
    if (type === 'strarray') {
      return arrayEntries(name, value, (item, key) => toEntries(sheet, key, at, report, () => compile(item.value)));
    }
    if (type !== 'plural') return [];
    return toEntries(sheet, name, at, report, () =>
      pluralOfForms(
        value.map((it) => [it.quantity, compile(it.value)]),
        warn,
      ),
    );
  }

  const entries = elements.flatMap((element) =>
    read(element).map((entry) => ({ ...entry, untranslatable: element.untranslatable })),
  );
  return draftTables(countedEntries(entries), context).map((draft, place) =>
    place ? draft : { ...draft, references },
  );
}
