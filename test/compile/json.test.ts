import { expect, test } from 'vitest';
import { parseJson } from '../../server/compile/json.ts';

test('a repeated key is refused only when its values differ', () => {
  expect(parseJson('{"a": {"b": 1}, "a": {"b": 1}}', 'f').value).toEqual({ a: { b: 1 } });
  expect(() => parseJson('{"a": 1,\n"a": 2}', 'f')).toThrow('The key "a" is also on line 1');
});

test('a reader may take the later of two values and hear of it', () => {
  const lines = [];
  expect(parseJson('{"a": 1,\n"a": 2}', 'f', ({ at }) => lines.push(at.line)).value).toEqual({ a: 2 });
  expect(lines).toEqual([2]);
});
