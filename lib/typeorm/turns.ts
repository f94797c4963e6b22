/** Runs tasks one after the other where they share a key. A task must not reject. */
export class Turns {
  private readonly last = new Map<string, Promise<unknown>>();

  async take<Result>(keys: readonly string[], task: () => Promise<Result>): Promise<Result> {
    const turn = Promise.all(keys.map((key) => this.last.get(key) ?? Promise.resolve())).then(task);
    for (const key of keys) this.last.set(key, turn);
    const result = await turn;
    for (const key of keys) if (this.last.get(key) === turn) this.last.delete(key);
    return result;
  }
}
