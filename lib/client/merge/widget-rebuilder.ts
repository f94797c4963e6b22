import {
  queryAll,
  queryAllWithRoot,
  childrenOf,
  closest,
  contains,
  dispatch,
  idOf,
  isElement,
  matches,
} from '../dom.js';
import { changedAttributes } from './attributes.js';
import { defaultOf, type Field, FIELD, isField, setValue } from './fields.js';
import type { MergeContext } from './merge-context.js';
import { askToClose, openModalsIn } from './modals.js';
import { reacts } from './widget-reactions.js';
import { customElement, hostOf, WIDGET_KINDS, widgetKindOf } from './widget-kinds.js';

/**
 * Rebuilds widgets whose data the server has changed. A widget reads its value once, when it is set
 * up, and there is no standard way to give it another. So if the user has not used the widget, its
 * element is recreated.
 */
export class WidgetRebuilder {
  readonly #context: MergeContext;

  constructor(context: MergeContext) {
    this.#context = context;
  }

  /**
   * Returns the elements to rebuild when a field's value changes: its editor, the controller around
   * it, or the field itself. The list is empty if the field has no widget.
   */
  widgetsOf(field: Field): Element[] {
    if (!this.#context.base.of(field)) return [];
    const editors = editorsOf(field);
    if (editors.length > 0) return editors;
    // A controller that contains other fields, or a whole form, is not this field's widget.
    const host = hostOf(field);
    const others = `[name]:not([name="${CSS.escape(field.name)}"], [name=_checkbox])`;
    const isOnlyField = host && !(this.#context.base.of(host) ?? host).querySelector(others);
    if (isOnlyField && !matches(host, 'form') && this.#isModifiedByScript(host)) return [host];
    if (this.#context.placement.withWidget(field).length === 1) return [];
    // Such a controller may still have set the widget up, and does so again only when it
    // reconnects.
    return [host && !this.#context.user.hasUserState(host) ? host : field];
  }

  /** Called when the server has changed an attribute. A widget that reacts by itself is not rebuilt. */
  attributeChanged(element: Element, name: string): void {
    if (matches(element, `body, ${FIELD}`)) return;
    const reaction = widgetKindOf(element)?.reactionTo(element, name);
    const isRewrittenTime =
      name === 'datetime' &&
      childrenOf(element).some((node) => !isElement(node) && !this.#context.base.of(node));
    if (reaction === 'misses it' || (isRewrittenTime && !reaction))
      void this.#rebuildLater(element, true);
    else if (reaction === 'unknown' && this.#hasScriptContent(element))
      void this.#rebuildLater(element, false);
  }

  /** The host whose own state would still say that this element is open. */
  stateHolderOf(node: Node): Element | undefined {
    return hostOf(
      node,
      WIDGET_KINDS.filter((kind) => kind.holdsStateOf?.(node)),
    );
  }

  /** A widget may take its data from JSON in a `<script>`, or from text that its shadow tree does not show. */
  textChanged({ parentElement: parent }: Node): void {
    const isData =
      matches(parent, 'script[type*=json]') || parent?.shadowRoot?.querySelector('slot') === null;
    const host = isData && hostOf(parent!);
    if (host && this.#hasScriptContent(host)) void this.#rebuildLater(host, false);
  }

  /** Called when the server's nodes have replaced those that a script had drawn in their place. */
  contentChanged(parent: Node): void {
    const { base } = this.#context;
    const host = hostOf(parent);
    if (!host) return;
    // A host around much more has probably not drawn them.
    const [all, changed] = [host, parent].map((each) => base.of(each)?.textContent?.trim());
    const isTarget = (parent as Element)
      .getAttributeNames()
      .some((name) => name.endsWith('-target'));
    if (all === changed || isTarget) void this.#rebuildLater(host, false);
  }

  /** Called before a node is removed. Its modals would leave their backdrop, and the lock on the body. */
  closeModalsIn(root: Node): void {
    const { body } = document;
    for (const modal of openModalsIn(root))
      if (!askToClose(modal)) this.#context.changes.undoInteractionsOf([modal, body], body);
  }

  /**
   * Sets the value of a field and of its widget. Returns the field, which is a new element if the
   * widget had to be rebuilt.
   */
  setValueWithWidget(field: Field, value: string): Field {
    let current = field;
    setValue(field, value);
    if (widgetKindOf(field) && this.#context.placement.withWidget(field).length > 1)
      this.rebuild(field, (fresh) => setValue((current = fresh as Field), value));
    else for (const name of ['input', 'change']) dispatch(field, name);
    for (const editor of editorsOf(field)) this.rebuild(editor);
    return current;
  }

  /**
   * Replaces an element with a fresh copy of the server's HTML. `prepare` is called with the copy
   * before it is inserted.
   */
  rebuild(live: Element, prepare?: (fresh: Element) => void): void {
    const base = this.#context.base.of(live);
    if (!base || !live.isConnected) return;
    const fresh = this.#context.base.create(base) as Element;
    const element = this.#context.base.liveOf(fresh);
    for (const field of queryAllWithRoot<Field>(FIELD, element)) setValue(field, defaultOf(field));
    prepare?.(element);
    this.closeModalsIn(live);
    const parts = this.#context.placement.withWidget(live);
    const hadFocus = parts.some((part) => contains(part, document.activeElement));
    const typedText = this.#textTypedInWidget();
    const [first] = parts;
    const [parent, marker] = [first!.parentNode!, new Text()];
    parent.insertBefore(marker, first!);
    this.#context.placement.remove(live);
    base.parentNode?.replaceChild(fresh, base);
    parent.replaceChild(element, marker);
    // The widget is set up again by the time the timer fires.
    if (hadFocus) setTimeout(() => this.#restoreFocusIn(element, typedText));
  }

  /** The text in an input that a widget has added, such as the search box of tom-select. */
  #textTypedInWidget(): string | undefined {
    const input = document.activeElement;
    const isTyped =
      isField(input) && !this.#context.base.of(input) && this.#context.edits.isUnsaved(input);
    return isTyped ? input.value : undefined;
  }

  #restoreFocusIn(element: Element, typedText?: string): void {
    if (document.activeElement !== document.body) return;
    const control = this.#context.placement
      .withWidget(element)
      .flatMap((part) => queryAllWithRoot<HTMLElement>(`${FIELD}, [contenteditable]`, part))
      .find((each) => each.getAttribute('tabindex') !== '-1' && each.getClientRects().length > 0);
    control?.focus({ preventScroll: true });
    if (!typedText || !isField(control) || this.#context.base.of(control)) return;
    control.value = typedText;
    this.#context.edits.add(control);
    dispatch(control, 'input');
  }

  async #rebuildLater(host: Element, evenIfItReacts: boolean): Promise<void> {
    const { base, user } = this.#context;
    const hasReacted = await reacts(host, base);
    if ((evenIfItReacts || !hasReacted) && user.editsIn(host).length === 0) this.rebuild(host);
  }

  #hasScriptContent(host: Element): boolean {
    return queryAllWithRoot('*', host).some(
      (each) => each.localName === 'canvas' || each.shadowRoot || !this.#context.base.of(each),
    );
  }

  #isModifiedByScript(host: Element): boolean {
    return queryAllWithRoot('*', host).some((each) => {
      const base = this.#context.base.of(each);
      if (!base || changedAttributes(base, each).some((name) => name !== 'value')) return true;
      return each.localName !== 'template' && base.textContent !== each.textContent;
    });
  }
}

/**
 * Finds the custom elements that store their value in this field and refer to it by id, as Trix
 * does.
 */
function editorsOf(field: Field): Element[] {
  const id = idOf(field);
  if (!id || !matches(field, '[type=hidden], [hidden], textarea')) return [];
  return queryAll('*', closest(field, 'form') ?? field.parentElement!).filter(
    (each) =>
      customElement.isHost(each) &&
      each.getAttributeNames().some((name) => each.getAttribute(name) === id),
  );
}
