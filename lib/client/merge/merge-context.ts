import { BaseTree } from './base-tree.js';
import { UserEdits } from './user-edits.js';
import { FormFailures } from './form-failures.js';
import { FormRows } from './form-rows.js';
import { RemovedElements } from './removed-elements.js';
import { NodeMaps } from './node-map.js';
import { NodePlacement } from './node-placement.js';
import { SentInput } from './sent-input.js';
import { UserChanges } from './user-changes.js';
import { UserState } from './user-state.js';
import { WidgetRebuilder } from './widget-rebuilder.js';

/** The objects and state that all merges share. */
export class MergeContext {
  readonly maps = new NodeMaps();
  readonly base = new BaseTree();
  readonly placement = new NodePlacement(this.base);
  readonly edits = new UserEdits(this.base, this.maps);
  readonly changes = new UserChanges(this.base, this.edits, this.maps);
  readonly user = new UserState(this.base, this.edits, this.changes, this.maps);
  readonly removedElements = new RemovedElements(this.base, this.user);
  readonly failures = new FormFailures(this.base, this.maps);
  readonly rows = new FormRows(this.base, this.changes);
  readonly sent: SentInput = new SentInput(this);
  readonly widgets: WidgetRebuilder = new WidgetRebuilder(this);
}
