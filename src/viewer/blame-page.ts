export async function buildBlamePage(..._a: any[]) {}
