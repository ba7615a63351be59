import { generateKeyPairSync, randomBytes, sign } from 'node:crypto';

/** A P-256 key that signs compact JWS documents, for heads that no honest server would make. */
export function newKey() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const id = randomBytes(6).toString('base64url');
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  return {
    id,
    key: publicKey.export({ format: 'der', type: 'spki' }).subarray(-65).toString('base64url'),
    sign(typ, payload, kid = id) {
      const signed = `${encode({ alg: 'ES256', typ, kid })}.${encode(payload)}`;
      const signature = sign('sha256', Buffer.from(signed), { key: privateKey, dsaEncoding: 'ieee-p1363' });
      return `${signed}.${signature.toString('base64url')}`;
    },
  };
}

/** The header and the payload of a compact JWS. */
export const readJws = (jws) =>
  jws
    .split('.')
    .slice(0, 2)
    .map((part) => JSON.parse(Buffer.from(part, 'base64url').toString()));
