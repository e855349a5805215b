import { EDIT_BYTES_ENOUGH } from "./edit.js";

const ITEMS_MAX = 1000;

interface Group<Item, Answer> {
  readonly items: Item[];
  bytes: number;
  readonly answers: Promise<Answer[]>;
}

/** Gathers what is submitted in one turn of the event loop into one write, which costs far less than many. */
export class Grouper<Item, Answer> {
  readonly #write: (items: Item[]) => Promise<Answer[]>;
  #open: Group<Item, Answer> | undefined;

  constructor(write: (items: Item[]) => Promise<Answer[]>) {
    this.#write = write;
  }

  submit(item: Item, bytes: number): Promise<Answer> {
    const group = this.#open ?? this.#start();
    const index = group.items.push(item) - 1;
    group.bytes += bytes;
    if (group.items.length === ITEMS_MAX || group.bytes >= EDIT_BYTES_ENOUGH) this.#open = undefined;
    return group.answers.then((answers) => answers[index]);
  }

  #start(): Group<Item, Answer> {
    const items: Item[] = [];
    const answers = new Promise<Answer[]>((resolve) => {
      process.nextTick(() => {
        if (this.#open?.items === items) this.#open = undefined;
        resolve(this.#write(items));
      });
    });
    this.#open = { items, bytes: 0, answers };
    return this.#open;
  }
}
