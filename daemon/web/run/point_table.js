// A point table's rows, with each value beside its column's title. A row of commas tells nobody much.

/** @typedef {{line: number, separator: string, names: string[]}} Titles */

/**
 * The header is the row before the first that holds a number. If that is not plain, there are none.
 * @param {string[]} lines
 * @returns {Titles | undefined}
 */
export function titlesOf(lines) {
  const line = lines.findIndex((it) => /(^|[,;])\s*-?[\d.]+\s*([,;]|$)/.test(it));
  const header = lines[line - 1] ?? "";
  const separator = header.includes(";") ? ";" : ",";
  const names = header.split(separator).map((it) => it.trim());
  return names.length > 1 && !/["#]/.test(header) ? { line, separator, names } : undefined;
}

/**
 * @param {string} row It stays as it is unless it has a plain cell for each title.
 * @param {Titles} titles
 */
export function withTitles(row, { separator, names }) {
  const cells = row.split(separator).map((it) => it.trim());
  if (cells.length !== names.length || /["#]/.test(row)) return row;
  return cells.flatMap((cell, n) => (cell ? `${names[n]}=${cell}` : [])).join("  ");
}
