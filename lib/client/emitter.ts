/** Lets the parts of a later layer follow what an earlier one does. No listener may rely on its place among the others. */
export class Emitter<Events extends { [Name in keyof Events]: unknown[] }> {
  readonly #listeners: { [Name in keyof Events]?: ((...values: Events[Name]) => unknown)[] } = {};

  on<Name extends keyof Events>(name: Name, listener: (...values: Events[Name]) => unknown): void {
    (this.#listeners[name] ??= []).push(listener);
  }

  emit<Name extends keyof Events>(name: Name, ...values: Events[Name]): void {
    for (const listener of this.#listeners[name] ?? []) listener(...values);
  }
}
