export function mountExports() {}
