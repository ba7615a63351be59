// What a real shop would fetch from its own API. Names and pictures are in the release, under each id.
export const PRODUCTS = [
  { id: 'mug', group: 'table', price: 28, glaze: '#c9955f' },
  { id: 'bowl', group: 'table', price: 34, glaze: '#4f83c4' },
  { id: 'vase', group: 'home', price: 62, glaze: '#d9754a', left: 3 },
  { id: 'teapot', group: 'table', price: 86, glaze: '#6f9c7c', left: 1 },
  { id: 'jug', group: 'table', price: 54, glaze: '#e3ac3c' },
  { id: 'planter', group: 'home', price: 42, glaze: '#dd8f86' },
];
