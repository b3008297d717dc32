// Placing pasted text in a grid of `{rows, columns, cells}`. What the cells mean is the server's business.
// A block whose headings cannot be read is refused, since a guess would put numbers under the wrong age.

const YEAR = /^(1[5-9]|2[0-4])\d\d([.,]0+)?\*?$/;
const AGE = /^(?:age[ _]?|x|a|>=?|≥|\+)?(\d{1,3})(?:[.,]0+)?\s*(?:\+(?: ?gp)?|\.|plus)?$/i;
const PLUS_GROUP = /^(\+ ?gp\.?|\+|plus(?: ?group)?)$/i;
const SUMMARY = /^(totals?|sum|mean|average|avg|f ?bar)/i;
const MISSING = /^(na|n\/a|nan|null|none)$/i;
const SERIES = {
  catch: /^(total )?(catch(es)?|yield|caton)$/,
  effort: /^(fishing )?effort$/,
  cpue: /^(cpue|lpue|index|catch rate|catch per unit effort)$/,
  ssb: /^(ssb|spawning (stock )?biomass)$/,
  recruits: /^(r|rec|recruits|recruitment)$/,
  fbar: /^(f|fbar|mean f|mean fishing mortality) ?[\d_-]*$/,
};

// How far outside a table's years a number may lie, and still be taken for a year.
const [YEARS_BEFORE, YEARS_AFTER] = [60, 10];

const LIMITS = { lower: "lo|low|lower", upper: "hi|high|upper" };
const INDEX = /^(?:(?:cpue|lpue|index)[ _.:-]+([^ _.:-].*)|(.*?[^ _.-])[ _.-]+(?:cpue|lpue|index))$/;
// Columns that describe an index, and are not one.
const ABOUT = /(^|_)(cv|se|sd|var|variance|log|ln|lo|low|lower|hi|high|upper|fit|fitted|pred|predicted|residuals?)(_|$)/;

const filled = (row) => row.some(Boolean);
const trimmed = (cells) => cells.slice(0, cells.findLastIndex(Boolean) + 1);
const isYear = (cell) => YEAR.test(cell ?? "");
const isWord = (cell) => /^\p{L}/u.test(cell) && !MISSING.test(cell) && !AGE.test(cell);
const consecutive = (numbers) => numbers.every((number, i) => !i || number - numbers[i - 1] === 1);
const after = (labels) => (/^\d+$/.test(labels.at(-1) ?? "") ? `${Number(labels.at(-1)) + 1}` : "");
const turned = (rows) => Array.from({ length: Math.max(...rows.map((row) => trimmed(row).length)) }, (_, j) => rows.map((row) => row[j] ?? ""));

/** Text as rows of cells. Excel separates with tabs; a report's table with spaces or bars; CSV with semicolons or commas. */
function split(text) {
  const lines = text.replace(/^\uFEFF/, "").replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/);
  const oneNumberEach = lines.every((line) => /^(\d{1,3}(,\d{3})*(\.\d+)?|\d{1,3}(\.\d{3})*,\d+)?$/.test(line.trim()));
  const commas = !oneNumberEach && !/\d +\d/.test(text) && /,[^,\s]*,|\.\d+,|\p{L},/u.test(text);
  const separator = ["\t", ";", "|"].find((each) => text.includes(each)) ?? (commas ? "," : null);
  return lines
    .filter((line) => !(/^[\s|:+=-]*$/.test(line) && /[-=]{3}/.test(line)))
    .map((line) => (separator === "|" ? line.trim().replace(/^\||\|$/g, "") : line))
    .map((line) => (separator ? line.split(separator) : line.trim().replace(/\bage +(?=\d+ +age|\d+\+?$)/gi, "age").split(/ +/)))
    .map((cells) => cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")));
}

/** The age of each heading: null for a total or mean, and undefined for anything else. */
function agesOf(cells) {
  const ages = [];
  for (const cell of cells) {
    if (PLUS_GROUP.test(cell) && ages.at(-1)) ages.push(after(ages));
    else ages.push(SUMMARY.test(cell) ? null : AGE.exec(cell)?.[1].replace(/^0+(?=\d)/, ""));
  }
  return ages;
}

/** The series of an index that is called `name`, such as `cpue_north_sea`; null for a name with no letter or digit. */
export function indexNamed(name) {
  const plain = name.normalize("NFC").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "_").replace(/^_|_$/g, "").replace(/^cpue_/, "");
  return plain ? `cpue_${plain}` : null;
}

/** The band that a heading such as “SSB_lo” or “Low SSB” names. */
function bandOf(name) {
  for (const [end, words] of Object.entries(LIMITS)) {
    const [, before, behind] = new RegExp(`^(?:(.*?[^ _.,])[ _.,]+(?:${words})(?: limit)?|(?:${words})[ _.]+(.+))$`).exec(name) ?? [];
    const of = ["ssb", "recruits", "fbar"].find((key) => SERIES[key].test(before ?? behind ?? ""));
    if (of) return `${of}_${end}`;
  }
  return null;
}

/** The index that a heading names: one that the grid has, by its bare name too, or a new one. */
function indexOf(name, detail, columns) {
  const own = (text) => columns.find((column) => column.toLowerCase() === text || (column.startsWith("cpue_") && indexNamed(column) === indexNamed(text)));
  const [, behind, before] = INDEX.exec(name) ?? [];
  // Brackets usually hold a unit, so they name only an index that is there already.
  if (SERIES.cpue.test(name)) return (detail && own(detail)) || "cpue";
  const given = behind ?? before;
  if (/^(abundance|biomass)$/.test(before ?? "") && !own(before)) return "cpue";
  const held = own(given ?? name);
  return held?.startsWith("cpue_") ? held : given && !ABOUT.test(indexNamed(given)) ? indexNamed(given) : null;
}

/** The heading, its name, and what follows the name in brackets, if anything does. */
function nameAndDetail(heading) {
  const opening = heading.search(/[([]/);
  if (opening < 0 || !/[)\]]$/.test(heading)) return [heading, heading.trimEnd()];
  return [heading, heading.slice(0, opening).trimEnd(), heading.slice(opening + 1, -1)];
}

/** The series of each heading, or null. `units` holds the unit that the grid has for each. */
function seriesOf(cells, units, columns) {
  const unit = (text) => text.toLowerCase().replace(/^(tonnes|mt)$/, "t").replace(/^(['’]000s?|1000s)$/, "thousands");
  const parts = cells.map((cell) => nameAndDetail(cell.toLowerCase()));
  const names = parts.map(([, name, detail]) => Object.keys(SERIES).find((key) => key !== "cpue" && SERIES[key].test(name)) ?? bandOf(name) ?? indexOf(name, detail, columns));
  if (!names.includes("catch") && parts.some(([, name]) => name === "landings")) names[parts.findIndex(([, name]) => name === "landings")] = "catch";
  names.forEach((name, j) => {
    if (units[name] && parts[j][2] && !/^age \d+$/.test(parts[j][2]) && unit(parts[j][2]) !== units[name]) {
      throw new Error(`“${cells[j]}” may not be in ${units[name]}, which this column is in. Import the table as a file, which converts units.`);
    }
  });
  return names;
}

/** `{columns, skipped}` of a row that must be headings. */
function headings(cells, units, grid) {
  const named = trimmed(cells);
  const columns = units ? seriesOf(named, units, grid.columns) : agesOf(named);
  const unread = columns.some(Boolean) ? columns.indexOf(undefined) : 0;
  if (unread >= 0) throw new Error(`The heading “${named[unread]}” is not ${units ? "one of these columns, nor an index such as cpue_trawl" : "an age"}. Correct it, or paste the numbers alone.`);
  return { columns, skipped: named.filter((cell, j) => cell && !columns[j]) };
}

/** The block with years down the side and ages across, if it came the other way round. */
function upright(block, grid, series) {
  const rows = block.filter(filled);
  const top = rows.findIndex((row) => {
    const years = trimmed(row).slice(1);
    return years.length > (isYear(row[0]) ? 1 : 0) && years.every(isYear) && consecutive(years.map(parseFloat)) && (years.length > 1 || !/\d/.test(row[0]));
  });
  if (top >= 0 && top < rows.length - 1) return turned(rows.slice(top).map((row, i) => (!i && isYear(row[0]) ? ["", ...row] : row)));
  if (series || rows.length < 2) return block;
  const firsts = rows.map((row) => row[0]);
  if (/^ages?$/i.test(firsts[0]) && agesOf(firsts.slice(1)).every((age) => age !== undefined)) return turned(rows);
  // A table for all years is one row, so a column can only run over its ages.
  return grid.rows[0]?.toLowerCase() === "all" && !firsts.some(isYear) && rows.length > 2 && rows.every((row) => trimmed(row).length < 3) ? turned(block) : block;
}

function withYears(block, grid, column, units) {
  const first = block.findIndex((row) => isYear(row[0]));
  if (first < 0) return null;
  const last = block.findLastIndex((row) => isYear(row[0]));
  // A report's table may end in a row of means or a footnote.
  const body = block.slice(first).filter((row, i) => filled(row) && !(first + i > last && isWord(row[0])));
  const years = body.map((row) => (isYear(row[0]) ? row[0].slice(0, 4) : row[0]));
  const width = Math.max(...body.map((row) => trimmed(row).length));
  const found = { years, body: body.map((row) => row.slice(1)) };
  const above = trimmed(block.slice(0, first).findLast(filled) ?? []);
  if (width < 2) return null;
  // Catch numbers can look like years too, but seldom like a run of them, or like this table's own.
  const steps = years.slice(1).map((year, i) => year - years[i]);
  const run = steps.length > 0 && Math.abs(steps[0]) === 1 && steps.every((step) => step === steps[0]);
  const known = years.every((year) => [...grid.rows, after(grid.rows)].includes(year));
  const fits = column <= 0 && width === grid.columns.length + 1 && (known || (steps.length > 0 && steps.every((step) => step > 0 && step <= 10)));
  const cornered = above.length >= width || !above[0] || /^(years?|ages?)\b/i.test(above[0]);
  const cells = cornered ? above.slice(1) : above;
  const title = above.length === 1 && isWord(above[0]);
  const oneUnnamedAge = !units && cells.length === 1 && isWord(cells[0]);
  if (above.length && !title && !oneUnnamedAge) {
    const numbers = cornered && /^[\d.,]+$/.test(above[0]);
    return numbers ? null : { ...found, ...headings(cells, units, grid) };
  }
  if (run || fits || above.length || (known && steps.length)) return found;
  return beginsWithYears(years, width, grid, column, Boolean(units)) ? found : null;
}

/** Whether the first column of a short block, such as one row, is years and not values. Throws where it could be either. */
function beginsWithYears(years, width, grid, column, series) {
  if (column < 0) return true;
  const held = grid.rows.filter(isYear).map(parseFloat);
  const [first, last] = held.length ? [Math.min(...held), Math.max(...held)] : Array(2).fill(new Date().getFullYear());
  if (!years.every((year) => year >= first - YEARS_BEFORE && year <= last + YEARS_AFTER)) return false;
  const holdsSuchValues = grid.cells.some((row) => parseFloat(row[column]) >= 200);
  const known = years.every((year) => [...grid.rows, after(grid.rows)].includes(year));
  const fillsTheRow = column + width === grid.columns.length;
  if (series || !holdsSuchValues || (known && !fillsTheRow)) return true;
  throw new Error(`${years[0]} may be a year or a value. If it is a year, paste on a cell of the years. If not, copy the row with its year in front.`);
}

/** `{years, columns, skipped, body}` of a block; years or columns are missing where it has no such headings. */
function understand(block, grid, column, units) {
  const dated = withYears(block, grid, column, units);
  if (dated) return dated;
  let [top, ...rest] = block;
  if (!units && rest.length === 1 && /^ages?$/i.test(top[0])) [top, rest] = [top.slice(1), [rest[0].slice(1)]];
  else {
    const ages = agesOf(trimmed(top)).filter((age) => age !== null);
    const marked = trimmed(top).some((cell) => isWord(cell) || /^[a-z>≥+]|\d\+/i.test(cell) && !MISSING.test(cell));
    const counted = !units && ages.length > 2 && ages.every(Boolean) && consecutive(ages.map(Number));
    if (!rest.length || !(marked || counted)) return { body: block };
  }
  return { body: rest, ...headings(top, units, grid) };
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

/**
 * Paste into `grid` at (row, column), where -1 is a heading. `units` is given only for the year series.
 * Returns what was done in words, or throws why not.
 */
export function paste(grid, text, row, column, units) {
  let { years, columns, skipped, body } = understand(upright(split(text), grid, Boolean(units)), grid, column, units);
  if (column < 0 && !years) {
    // Pasted on the years, so the first column is years whatever it looks like.
    years = body.map((cells) => cells[0]);
    body = body.map((cells) => cells.slice(1));
  }
  const widths = new Set([...body.filter(filled), ...(columns ? [columns] : [])].map((cells) => cells.length));
  if (widths.size > 1 && !/[\t;|]/.test(text)) {
    throw new Error("The pasted rows hold different numbers of values, so it is not clear which cells are blank. Put NA in the gaps.");
  }
  if (columns && body.some((cells) => trimmed(cells).length > columns.length)) {
    throw new Error("The pasted block has more columns of values than headings.");
  }
  const twice = (labels) => labels?.find((label, i) => label && labels.indexOf(label) < i);
  if (twice(years) ?? twice(columns)) throw new Error(`The pasted block has ${twice(years) ?? twice(columns)} twice.`);
  if (!grid.cells.some(filled)) {
    // An empty table takes the block's shape. One row under its ages, without a year, holds for all years.
    if (years) Object.assign(grid, { rows: [], cells: [] });
    if (columns && !units && !years && body.length === 1) [grid.rows, row] = [["all"], 0];
    if (columns && !units) Object.assign(grid, { columns: [], cells: grid.rows.map(() => []) });
  }
  const width = Math.max(...body.map((cells) => trimmed(cells).length));
  // A year with a value for every column is a whole row, whichever cell is chosen.
  const wholeRows = years && width === grid.columns.length;
  const [top, left] = [Math.max(row, 0), wholeRows ? 0 : Math.max(column, 0)];
  if (units && !columns && left + width > grid.columns.length) throw new Error("The pasted block is wider than the columns to its right.");
  if (columns) for (const label of columns.filter(Boolean)) columnAt(grid, label);
  else while (grid.columns.length < left + width) columnAt(grid);
  if (!years) while (grid.rows.length < top + body.length) rowAt(grid);
  body.forEach((cells, i) => {
    const target = grid.cells[years ? rowAt(grid, years[i]) : top + i];
    cells.forEach((cell, j) => {
      const index = columns ? grid.columns.indexOf(columns[j]) : left + j;
      if (index >= 0 && index < target.length) target[index] = cell;
    });
  });
  const rows = years ? "by their years" : `from ${grid.rows[top]}`;
  const across = columns ? `under ${units ? "" : "ages "}${columns.filter(Boolean).join(", ")}` : `starting at ${units ? "" : "age "}${grid.columns[left]}`;
  return `Pasted ${body.length} × ${width} cells, ${rows}, ${across}.${skipped?.length ? ` Skipped ${skipped.join(", ")}.` : ""}`;
}
