export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

export const byId = (items) => new Map(items.map((item) => [item.id, item]));

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

export const median = (values) => values.sort((a, b) => a - b)[Math.floor(values.length / 2)];
