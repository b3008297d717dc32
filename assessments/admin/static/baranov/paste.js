// Placing pasted text in a grid of `{rows, columns, cells}`. What the cells mean is the server's business.

const YEAR = /^(1[5-9]|2[0-4])\d\d([.,]0+)?\*?$/;
const AGE = /^(?:age[ _]?|x|a)?(\d{1,3})(?:[.,]0+)?\s*(?:\+|\.|plus)?$/i;
const WORD = /^[^\d#]{3,}$/;
const MISSING = /^(n\/a|nan|null|none)$/i;
const SERIES = { catch: /^(catch|yield)/i, effort: /^effort/i, cpue: /^(cpue|index)/i, ssb: /^(ssb|spawn)/i, recruits: /^rec/i, fbar: /^(fbar|mean f)/i };

const isYear = (cell) => YEAR.test(cell ?? "");
const ageOf = (cell) => AGE.exec(cell)?.[1].replace(/^0+(?=\d)/, "");
const isWord = (cell) => WORD.test(cell) && /\p{L}/u.test(cell) && !MISSING.test(cell);
const after = (labels) => (/^\d+$/.test(labels.at(-1) ?? "") ? `${Number(labels.at(-1)) + 1}` : "");
const seriesOf = (cell) => (/per unit/i.test(cell) ? "cpue" : Object.keys(SERIES).find((name) => SERIES[name].test(cell)));

/** Text as rows of cells. Excel separates with tabs; a report's table with spaces or bars; CSV with semicolons or commas. */
function split(text) {
  const lines = text.replace(/^\uFEFF/, "").replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/);
  const commas = lines.every((line) => !/\d\s+\d/.test(line)) && /,[^,\s]*,|\.\d+,|\p{L},/u.test(text) && !lines.every((line) => /^(\d{1,3}(,\d{3})*(\.\d+)?|\d{1,3}(\.\d{3})*,\d+)?$/.test(line.trim()));
  const separator = ["\t", ";", "|"].find((each) => text.includes(each)) ?? (commas ? "," : null);
  return lines
    .filter((line) => !/^[\s|:+=-]*[-=]{3}[\s|:+=-]*$/.test(line))
    .map((line) => (separator === "|" ? line.trim().replace(/^\||\|$/g, "") : line))
    .map((line) => (separator ? line.split(separator) : line.trim().replace(/\bage +(?=\d)/gi, "age").split(/ +/)))
    .map((cells) => cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")));
}

function trimmed(cells) {
  return cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

const consecutive = (numbers) => numbers.every((number, i) => !i || number - numbers[i - 1] === 1);

/** The columns that a row of headings names, or null if it is a row of numbers. */
function headings(cells, series, sure) {
  const named = trimmed(cells);
  if (!named.length) return null;
  if (series) return named.some(isWord) || named.some(seriesOf) ? named.map((cell) => seriesOf(cell) ?? null) : null;
  const ages = named.map(ageOf);
  if (!ages.every(Boolean)) return null;
  const marked = named.some((cell) => /[a-z+]/i.test(cell));
  return sure || marked || (ages.length > 2 && consecutive(ages.map(Number))) ? ages : null;
}

/** `{years, columns, body}` of a block; years or columns are null where it has no such headings. */
function understand(block, series, grid, column) {
  // Years across the top: turn it over.
  const top = block.findIndex((row) => trimmed(row).length > 2 && trimmed(row).slice(1).every(isYear) && consecutive(trimmed(row).slice(1).map(parseFloat)));
  if (top >= 0 && top < block.length - 1) {
    const rows = block.slice(top).filter((row) => row.some(Boolean));
    if (isYear(rows[0][0])) rows[0] = ["", ...rows[0]];
    block = trimmed(rows[0]).map((_, j) => rows.map((row) => row[j] ?? ""));
  }
  const first = block.findIndex((row) => isYear(row[0]));
  if (first >= 0) {
    const last = block.findLastIndex((row) => isYear(row[0]));
    // A report's table may end in a row of means or a footnote.
    const body = block.slice(first).filter((row, i) => row.some(Boolean) && !(first + i > last && isWord(row[0])));
    const years = body.map((row) => parseInt(row[0]));
    const above = block.slice(0, first).findLast((row) => row.some(Boolean));
    const width = Math.max(...body.map((row) => trimmed(row).length));
    const cornered = above && (!above[0] || (!ageOf(above[0]) && !seriesOf(above[0])));
    const columns = above && (cornered || above.length < width) ? headings(cornered ? above.slice(1) : above, series, true) : null;
    // Catch numbers can look like years too, but not like a run of them.
    const steps = new Set(years.slice(1).map((year, i) => year - years[i]));
    const run = years.length > 1 && steps.size === 1 && Math.abs([...steps][0]) === 1;
    // A lone row has its year if it is one the table knows or needs next, followed by a value for every column.
    const lone = column <= 0 && block.length === 1 && width === grid.columns.length + 1 && [...grid.rows, after(grid.rows)].includes(`${years[0]}`);
    const titled = block.slice(0, first).every((row) => !row.some(Boolean) || row.some(isWord) || row === above);
    if (width > 1 && (columns || lone || (run && titled && (!above || above.some(isWord))))) {
      return { years: body.map((row) => (isYear(row[0]) ? row[0].slice(0, 4) : row[0])), columns, body: body.map((row) => row.slice(1)) };
    }
  }
  const columns = block.length > 1 ? headings(block[0], series, false) : null;
  return { years: null, columns, body: columns ? block.slice(1) : block };
}

/** The index of a row, made (in order) if it is new. Without a label, one after the last. */
export function rowAt(grid, label = after(grid.rows)) {
  if (label && grid.rows.includes(label)) return grid.rows.indexOf(label);
  const later = label ? grid.rows.findIndex((row) => Number(row) > Number(label)) : -1;
  const index = later < 0 ? grid.rows.length : later;
  grid.rows.splice(index, 0, label);
  grid.cells.splice(index, 0, grid.columns.map(() => ""));
  return index;
}

export function columnAt(grid, label = after(grid.columns)) {
  if (label && grid.columns.includes(label)) return grid.columns.indexOf(label);
  const later = label ? grid.columns.findIndex((column) => Number(column) > Number(label)) : -1;
  const index = later < 0 ? grid.columns.length : later;
  grid.columns.splice(index, 0, label);
  for (const row of grid.cells) row.splice(index, 0, "");
  return index;
}

/** Paste into `grid` at (row, column), where -1 is a heading. Returns what was done in words, or throws why not. */
export function paste(grid, text, row, column, series) {
  let { years, columns, body } = understand(split(text), series, grid, column);
  if (column < 0 && !years) {
    // Pasted on the years, so the first column is years whatever it looks like.
    years = body.map((cells) => cells[0]);
    body = body.map((cells) => cells.slice(1));
  }
  const widths = new Set(body.filter((cells) => cells.some(Boolean)).map((cells) => cells.length));
  if (widths.size > 1 && !/[\t;|]/.test(text)) {
    throw new Error("The pasted rows hold different numbers of values, so it is not clear which cells are blank. Put NA in the gaps.");
  }
  if (columns && body.some((cells) => trimmed(cells).length > columns.length)) {
    throw new Error("The pasted block has more columns of values than headings.");
  }
  const twice = (labels) => labels?.find((label, i) => label && labels.indexOf(label) < i);
  if (twice(years) ?? twice(columns)) throw new Error(`The pasted block has ${twice(years) ?? twice(columns)} twice.`);
  if (grid.cells.every((cells) => !cells.some(Boolean))) {
    // An empty table takes the block's shape.
    if (years) Object.assign(grid, { rows: [], cells: [] });
    if (columns && !series) Object.assign(grid, { columns: [], cells: grid.rows.map(() => []) });
  }
  const [top, left] = [Math.max(row, 0), Math.max(column, 0)];
  const width = Math.max(...body.map((cells) => trimmed(cells).length));
  if (series && !columns && left + width > grid.columns.length) throw new Error("The pasted block is wider than the columns to its right.");
  if (columns && !series) for (const label of columns) columnAt(grid, label);
  else if (!columns) while (grid.columns.length < left + width) columnAt(grid);
  if (!years) while (grid.rows.length < top + body.length) rowAt(grid);
  body.forEach((cells, i) => {
    const target = grid.cells[years ? rowAt(grid, years[i]) : top + i];
    cells.forEach((cell, j) => {
      const index = columns ? grid.columns.indexOf(columns[j]) : left + j;
      if (index >= 0 && index < target.length) target[index] = cell;
    });
  });
  const by = [years && "years", columns && (series ? "column names" : "ages")].filter(Boolean).join(" and ");
  const skipped = columns?.filter((label) => !label).length;
  return `Pasted ${body.length} × ${width} cells, ${by ? `placed by their ${by}` : "from the chosen cell"}.${skipped ? ` Passed over ${skipped} with an unknown heading.` : ""}`;
}
