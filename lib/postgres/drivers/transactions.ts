import type { Query, Transaction } from '../../live/reads/flow.js';

const MAY_CONTROL = /\b(begin|start|commit|end|abort|rollback|prepare)\b/i;
/** Comments, strings, quoted names and the bodies of blocks. */
const NOT_CODE = /--.*|\/\*[^]*?\*\/|'[^']*'|"[^"]*"|(\$(?:[a-z_]\w*)?\$)[^]*?\1/gi;
const BEGINS = /^\s*(begin|start\s+transaction)\b/i;
const ENDS = /^\s*(commit|end|abort|rollback|prepare\s+transaction)\b/i;
/** After `ROLLBACK TO` and `COMMIT AND CHAIN`, the connection is still in a transaction. */
const GOES_ON = /\b(to|and\s+chain)\b/i;

/**
 * Tells each query which transaction it has run in. That belongs to the connection, and not to the async
 * context: an app can hand a transaction to any code.
 */
export class Transactions {
  private readonly open = new WeakMap<object, Transaction>();

  /**
   * Call it when a query's result arrives. `isOpen` is what the server has last said, if the driver
   * tells. The text counts first, since an error arrives before the server says so again.
   */
  note(query: Query, connection: object, isOpen?: boolean): void {
    const earlier = this.open.get(connection);
    if (leavesOpen(query.text) ?? isOpen ?? !!earlier) {
      query.transaction = earlier ?? { first: query, isOpen: true };
      this.open.set(connection, query.transaction);
    } else this.end(connection);
  }

  end(connection: object): void {
    const transaction = this.open.get(connection);
    if (transaction) transaction.isOpen = false;
    this.open.delete(connection);
  }
}

/** Gives nothing for a text that neither begins nor ends a transaction. */
function leavesOpen(text = ''): boolean | undefined {
  if (!MAY_CONTROL.test(text)) return undefined;
  const statements = text.replace(NOT_CODE, ' ').split(';');
  const last = statements.findLast((each) => BEGINS.test(each) || ENDS.test(each));
  return last === undefined ? undefined : BEGINS.test(last) || GOES_ON.test(last);
}
