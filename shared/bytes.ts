/** Bytes over a plain ArrayBuffer, which is what WebCrypto, Blob and IndexedDB accept. */
export type Bytes = Uint8Array<ArrayBuffer>;

export const encodeText = (text: string): Bytes => new TextEncoder().encode(text) as Bytes;

export const decodeText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

export const decodeJson = <T>(bytes: Uint8Array): T => JSON.parse(decodeText(bytes));

export const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');

export const fromBase64Url = (text: string): Bytes =>
  Uint8Array.from(atob(text.replace(/-/g, '+').replace(/_/g, '/')), (char) => char.charCodeAt(0));
