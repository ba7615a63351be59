export { modules } from './extension.ts';
export { callModule, loadModule } from './load.ts';
export { openRoute } from './routes.ts';
export type {
  LoadModuleOptions,
  ModuleContext,
  ModuleExports,
  ModulesOptions,
  MountRoute,
  OpenedRoute,
  RouteOptions,
} from './types.ts';
