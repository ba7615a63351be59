// The least that Node can do for a broadcast: plain sockets, and one frame written to each.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { now } from './clock.js';

const sockets = [];

function frameOf(size) {
  const frame = Buffer.alloc(4 + size, 'x');
  frame.set([0x82, 126, size >> 8, size & 0xff]);
  return frame;
}

const server = createServer({ noDelay: true }, (socket) => {
  sockets.push(socket.on('error', () => {}));
  socket.once('data', () => socket.write('HTTP/1.1 101 Switching Protocols\r\n\r\n'));
});

export async function start() {
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}` };
}

export function send(size) {
  const frame = frameOf(size);
  const sentAt = now();
  for (const socket of sockets) socket.write(frame);
  return sentAt;
}
