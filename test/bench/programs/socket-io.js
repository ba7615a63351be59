import { once } from 'node:events';
import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { now } from './clock.js';

const http = createServer();
const io = new Server(http, { transports: ['websocket'] });
// Socket.IO's guide to performance advises this, to save memory.
io.engine.on('connection', (raw) => {
  raw.request = null;
});

export async function start() {
  await once(http.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');
  return { url: `http://127.0.0.1:${http.address().port}` };
}

/** Socket.IO sends bytes as two messages to each socket. Text is its fastest case: one message, framed once. */
export function send(size, asText) {
  const message = asText ? 'x'.repeat(size - '42["head",""]'.length) : Buffer.alloc(size, 'x');
  const sentAt = now();
  io.emit('head', message);
  return sentAt;
}
