export function hasDisplay(): boolean;
export function findElectron(root: string): Promise<string>;
export function executableIn(folder: string): string;
export function openApp(root: string, flags: readonly string[]): Promise<number>;
