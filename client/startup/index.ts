export { listTasks, startup } from './startup.ts';
export type { Launch, Startup, StartupOptions, StartupTask, TaskContext, TaskInfo, TaskRecord } from './types.ts';
