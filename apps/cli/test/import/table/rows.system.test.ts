import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { imported } from "../../imports.js";

const SEEDED = { seed: Number(process.env.SEED ?? 20_240_611), numRuns: 40 };

const CLEAN = 'id,name,price\n007,"Zoë ""Z"" à","1,5"\n€8,"two\nlines",\n';
const DATA = {
  "007": '{"id":"007","name":"Zoë \\"Z\\" à","price":"1,5"}',
  "€8": '{"id":"€8","name":"two\\nlines","price":""}',
};
const SEMICOLONS = 'id;name;price\n007;"Zoë ""Z"" à";1,5\n€8;"two\nlines";\n';
const WINDOWS_1252 = Buffer.from(CLEAN.replace("€", "\x80"), "latin1");

const table = (content, options) => imported(content, { name: "in.csv", key: "id", ...options });

describe("a table as people save it", () => {
  it.each([
    ["the clean file", CLEAN],
    ["a byte-order mark", `\ufeff${CLEAN}`],
    ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    ["Windows-1252", WINDOWS_1252, { encoding: "windows-1252" }],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["CR", CLEAN.replaceAll("\n", "\r")],
    ["mixed line ends", CLEAN.replace("price\n", "price\r\r\n").replace('5"\n', '5"\r\n')],
    ["CR after the header only", CLEAN.replace("price\n", "price\r")],
    ["CR after one row only", CLEAN.replace('5"\n', '5"\r')],
    ["a title and a sep= line that end with CR", `sep=;\rPrices\r\r${SEMICOLONS}`],
    ["spaces after a closing quote", CLEAN.replace('à",', 'à" ,').replace('5"\n', '5"\t\n')],
    ["gzip", gzipSync(CLEAN)],
    ["semicolons", SEMICOLONS],
    ["tabs, on stdin", SEMICOLONS.replaceAll(";", "\t"), { name: "stdin", pipe: true }],
    ["a sep= line", `sep=~\r\n${SEMICOLONS.replaceAll(";", "~")}`],
    ["a space after each comma", SEMICOLONS.replace("1,5", '"1,5"').replaceAll(";", ", ")],
    ["empty rows", `\n,,\n${CLEAN.replace('5"\n', '5"\n\n , ,\n')}\n,,\n`],
    ["a title", `"Prices" of 2024, net\nid\n\n${CLEAN}`],
    ["a title as wide as the table", `a,b,c\n${CLEAN}`, { headerLine: 2 }],
    ["stray spaces in names", CLEAN.replace("id,name,price", " id ,name\u00a0, price")],
    ["a space after each comma of the header only", CLEAN.replace("id,name,price", "id, name, price")],
    ["a space after some commas", CLEAN.replace("id,name,price", "id, name, price").replace("007,", "007, ")],
    ["names in capitals", CLEAN.replace("id,name", "ID,Name"), { columns: ["id", "name", "price"] }],
    ["no header", SEMICOLONS.slice(14), { columns: ["id", "name", "price"] }],
    ["empty columns", ',id,name,price,\n,007,"Zoë ""Z"" à","1,5",\n,€8,"two\nlines",,\n'],
    ["a short row", CLEAN.replace('lines",', 'lines"'), { pad: true }],
    ["spaces around cells", CLEAN.replace("007", " 007  "), { trim: true }],
    ["a second header", CLEAN.replace("€8", "\ufeffid,name,price\n€8")],
    ["no final newline", CLEAN.trimEnd()],
  ])("reads %s", async (_name, content, options = {}) => {
    for (const chunkBytes of [3, 65_536]) {
      expect(await table(content, { ...options, chunkBytes })).toEqual({
        result: expect.anything(),
        data: DATA,
      });
    }
  });

  it("ends a row at LF, CRLF or CR, whatever line break came first inside quotes", async () => {
    expect((await table('id,"unit\nprice",city\r1,3,Oslo\r2,4,Rome\r')).data).toEqual({
      1: '{"id":"1","unit\\nprice":"3","city":"Oslo"}',
      2: '{"id":"2","unit\\nprice":"4","city":"Rome"}',
    });
  });

  it("keeps a lone CR in a quoted cell of a file whose rows end otherwise", async () => {
    expect((await table('key,value\na,"x\ry"\n', { key: undefined })).data).toEqual({ a: "x\ry" });
  });

  it("takes a quote inside an unquoted cell as text", async () => {
    expect((await table('id,a,b\n1,5" disk,"""x"" y"\n')).data).toEqual({
      1: JSON.stringify({ id: "1", a: '5" disk', b: '"x" y' }),
    });
  });

  it("reads quoted names and cells that follow a delimiter and a space", async () => {
    expect((await table('"id", "last, first"\n"1", "Lovelace, Ada"\n')).data).toEqual({
      1: '{"id":"1","last, first":"Lovelace, Ada"}',
    });
    expect((await table('id||a\n1|| "x||y"\n', { delimiter: "||", trim: true })).data).toEqual({
      1: '{"id":"1","a":"x||y"}',
    });
  });

  it("finds a column in another letter case, and says what it guessed", async () => {
    const { data, result } = await table("Export\nID\n a\nTotal\n");
    expect(data).toEqual({ " a": '{"ID":" a"}', Total: '{"ID":"Total"}' });
    expect(result.notes.join()).toMatch(
      /header is on line 2.*"ID" was taken for "id".*--trim.*Line 4 looks like a row of totals/,
    );
  });

  it("takes columns named key and value as they are", async () => {
    expect((await table("Key;Value\na;1,5\n", { key: undefined })).data).toEqual({ a: "1,5" });
  });

  it("says so when spaces go into the key of a key and a value", async () => {
    expect((await table("key,value\n a ,1\n", { key: undefined })).result.notes).toEqual([
      expect.stringMatching(/" a " on line 2. --trim/),
    ]);
  });

  it("says so when it leaves out text beside the key and the value", async () => {
    const notesOn = async (content) => (await table(content, { key: undefined })).result.notes;
    expect(await notesOn("key,,value\na,,1\n")).toEqual([]);
    expect(await notesOn("key,,value\na,,1\nb,x,2\nc,y,3\n")).toEqual([
      expect.stringMatching(/Column 2 has no name.*line 3.*--key key/),
    ]);
  });

  it("says so when two stray quotes may have joined rows", async () => {
    const dittos = 'id\tcity\tn\n1\tOslo\t5\n2\t"\t6\n3\t"\t7\n';
    expect((await table(dittos)).result).toMatchObject({
      rows: 2,
      notes: [expect.stringMatching(/line 3 .*--quote none/)],
    });
    expect((await table(dittos, { quote: "none" })).result).toMatchObject({ rows: 3, notes: [] });
    expect((await table('id,a,n\n1,"Heroes,5\n2,12",6\n')).result.notes).toHaveLength(1);
  });

  it.each([
    '1,"1 High St\nOslo, Norway",5',
    '1,"1 High St\nOslo, Viken, Norway",5',
    '1,"1 High St, Flat 2\nOslo, Norway",5',
    '1,"1 High St\nOslo,Viken,Norway",5',
    '1,"1 High St,Flat 2\nOslo,Norway",5\n2,"Rome,Italy",6',
  ])("has no note on the quoted address in %j", async (rows) => {
    expect((await table(`id,address,n\n${rows}\n`)).result.notes).toEqual([]);
  });

  it.each(["", "\n\n", "id,name\n"])("finds no rows in %j", async (content) => {
    expect((await table(content)).result).toMatchObject({ rows: 0 });
  });

  it("reads back any cells that were quoted by the rules", async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a0",;\t\n\\ à😀\x01') });
    const property = fc.asyncProperty(
      fc.array(fc.tuple(cell, cell), { minLength: 1 }),
      fc.constantFrom(",", ";", "\t"),
      fc.integer({ min: 1, max: 60 }),
      fc.array(fc.constantFrom("\n", "\r\n", "\r", "\r\r\n"), { minLength: 1 }),
      async (pairs, delimiter, chunkBytes, ends) => {
        const spelt = (text) => (/["\n,;\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
        const lines = pairs.map(([a, b], id) => [spelt(a), id, spelt(b)].join(delimiter));
        const content = [["a", "id", "b"].join(delimiter), ...lines, "short"]
          .map((line, index) => line + ends[index % ends.length])
          .join("");
        const { data, result } = await table(content, { chunkBytes, skipBad: true });
        const lastLine = ["header", ...lines, "short"].join("\n").split("\n").length;
        expect(result.notes.at(-1)).toContain(`line ${lastLine}: The row has 1 cell`);
        expect(data).toEqual({ ...pairs.map(([a, b], id) => JSON.stringify({ a, id: `${id}`, b })) });
      },
    );
    await fc.assert(property, SEEDED);
  });
});

describe("files that were joined", () => {
  const FIRST = "id,first name,last\n1,Ada,Lovelace\n";
  const BOTH = {
    1: '{"id":"1","first name":"Ada","last":"Lovelace"}',
    2: '{"id":"2","first name":"Alan","last":"Turing"}',
  };

  it.each([
    ["in another order", "id,last,first name\n2,Turing,Alan\n"],
    ["with the key elsewhere", "last,first name,id\nTuring,Alan,2\n"],
    ["in capitals", "ID,First Name,LAST\n2,Alan,Turing\n"],
    ["with other word breaks", "Id,Last,first_name\n2,Turing,Alan\n"],
    ["with stray spaces", "id ,first name , last\n2,Alan,Turing\n"],
    ["with a mark, quotes and CRLF", '\ufeff"last","id","first name"\r\nTuring,2,Alan\r\n'],
    ["with empty columns after it", "id,last,first name,,\n2,Turing,Alan,,\n"],
    ["and then the first again", "id,last,first name\nid,first name,last\n2,Alan,Turing\n"],
  ])("follow a second header %s", async (_name, second) => {
    const { data, result } = await table(FIRST + second);
    expect(data).toEqual(BOTH);
    expect(result.notes).toEqual([expect.stringMatching(/header comes again on line 3/)]);
  });

  it("follow it for a key and a value, for unnamed columns, and under other names", async () => {
    expect((await table("key,value\na,1\nValue,Key\n2,b\n", { key: undefined })).data).toEqual({
      a: "1",
      b: "2",
    });
    expect((await table(",id,a\n0,1,x\n,a,id\n0,y,2\n")).data[2]).toBe('{"column1":"0","id":"2","a":"y"}');
    const renamed = { columns: ["id", "first name", "last"], headerLine: 1 };
    expect((await table("n,f,l\n1,Ada,Lovelace\nl,n,f\nTuring,2,Alan\n", renamed)).data).toEqual(BOTH);
  });

  it.each([
    ["a renamed column", "id,surname,first name\n2,Turing,Alan\n"],
    ["a column less", "id,last\n2,Turing\n"],
    ["a column more", "id,title,first name,last\n2,Dr,Alan,\n"],
    ["a column twice", "id,last,last\n2,Turing,Alan\n"],
    ["another delimiter", "id;first name;last\n2;Alan;Turing\n"],
  ])("are refused at a second header with %s, even with --skip-bad and --pad", async (_name, second) => {
    const { data, message } = await table(FIRST + second, { skipBad: true, pad: true });
    expect(message).toMatch(/line 3: The row looks like the header of another table.*--header-line 1/);
    expect(data).toEqual({});
  });

  it("are not seen in data that only holds some of the columns' names", async () => {
    const grades = await table("id,a,b,c\n1,B,A,C\n");
    expect(grades).toMatchObject({
      data: { 1: '{"id":"1","a":"B","b":"A","c":"C"}' },
      result: { notes: [] },
    });
    const fields = await table("name,type,about\nname,text,Who it is\n", { key: "name" });
    expect(fields.result).toMatchObject({
      rows: 1,
      notes: [expect.stringMatching(/Line 2 may be a header/)],
    });
    const told = await table("id,a,b\nid,a,x\n", { columns: ["id", "a", "b"], headerLine: 1 });
    expect(told.data).toEqual({ id: '{"id":"id","a":"a","b":"x"}' });
  });
});

describe("a table that is ambiguous or bad", () => {
  it.each(
    [
      [WINDOWS_1252, {}, /line 2: .*should read "Zoë", add --encoding windows-1252/],
      [Buffer.from("id\n\x81\n", "latin1"), { encoding: "windows-1252" }, /line 2: .*not valid windows-1252/],
      [
        `Title\n${SEMICOLONS}`,
        { key: "code" },
        /line 2: .*no column "code". Its columns are "id", "name", "price"/,
      ],
      [CLEAN, { key: undefined }, /--key must say.*"id", "name", "price"/],
      ["key,value,more\na,b,c\n", { key: undefined }, /--key must say/],
      [`a,b,c\n${CLEAN}`, {}, /line 1: .*--header-line 2/],
      ["id,a;id\n1,2;3\n", {}, /"," or by ";". Choose with --delimiter/],
      ["id,a,a\n1,2,3\n", {}, /Two columns are named "a".*--columns/],
      ["name,id\nAda,1\n", { columns: ["id", "name"] }, /line 1: .*another order.*--header-line 1/],
      ["Id,ID\n1,2\n", {}, /"Id" or "ID"/],
      [`${CLEAN}9,x,1,5\n`, {}, /line 5: The row has 4 cells, and the table 3 columns.*--skip-bad/],
      [`${CLEAN}9,x`, {}, /line 5: The row has 2 cells.*--pad/],
      [`${CLEAN}9,"x,1\n10,y,2\n`, {}, /line 5: .*never closed/],
      [`${CLEAN}9,"x" y,1\n10,"y",2\n`, {}, /line 5: .*--quote none/],
      [`${CLEAN},x,1\n`, {}, /line 5: The row has no key: its "id" is empty/],
      [`\`\`\`csv\n${CLEAN}\`\`\``, {}, /line 6: Remove the Markdown fence/],
      ["id,a\n1\n2\n", { skipBad: true }, /line 2: .*No row of the source is good/],
    ].map(([content, options, message]) => ({ content, options, message })),
  )("is refused with $message", async ({ content, options, message }) => {
    const outcome = await table(content, options);
    expect(outcome.message).toMatch(message);
    expect(outcome.message).toMatch(/^in\.csv.* Nothing was written\.$/);
    expect(outcome.data).toEqual({});
  });

  it("refuses a row that has no end within the limit", async () => {
    const { message } = await table(`id,a\n1,2\n3,${"x".repeat(17 << 20)}`, { chunkBytes: 17 << 20 });
    expect(message).toMatch(/line 3: The row is longer than 16/);
  });

  it("keeps quotes as text when told", async () => {
    expect((await table('id\ta\n"x" y\t"\n', { quote: "none" })).data).toEqual({
      '"x" y': '{"id":"\\"x\\" y","a":"\\""}',
    });
  });

  it.each([4, 65_536])("loses no good row around the bad ones that it skips", async (chunkBytes) => {
    const content = 'id,a\n1,"x" y\n2,"o\nk"\n3,"open\n4,ok\n5,"ok"\n6\n7,"open\n8,ok\n8,again';
    const { data, result } = await table(content, { skipBad: true, chunkBytes });
    expect(Object.keys(data)).toEqual(["2", "4", "5", "8"]);
    expect(result).toMatchObject({ rows: 5, skipped: 4, duplicates: 1 });
    expect(result.notes.join().match(/(?<=in\.csv, line )\d+/g)).toEqual(["2", "5", "8", "9"]);
  });
});
