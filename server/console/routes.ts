import { z } from 'zod';
import { KINDS } from '../../shared/release.ts';
import { ROLES } from '../access/scope.ts';
import { type Route, route } from '../http/route.ts';

const names = z.array(z.string()).optional();

export const callerRoute: Route = route({
  method: 'get',
  path: '/v1/caller',
  summary: 'Whom the token stands for, and what it may do. An absent list means all',
  role: 'viewer',
  response: z.object({
    name: z.string(),
    role: z.enum(ROLES),
    apps: names,
    channels: names,
    kinds: z.array(z.enum(KINDS)).optional(),
  }),
  handle: ({ caller }) => caller,
});
