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

/** Text is Socket.IO's fastest case: it frames text once for all sockets, and sends bytes as two messages to each. */
export function send(size) {
  const text = 'x'.repeat(size - '42["head",""]'.length);
  const sentAt = now();
  io.emit('head', text);
  return sentAt;
}
