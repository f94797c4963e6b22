import type { ExecutionContext } from '@nestjs/common';
import type { Request } from 'express';
import {
  check,
  isBoolean,
  isFunction,
  isText,
  type Rule,
  type Rules,
  VIEW,
} from '../config/checks.js';
import { type HandlerMetadata, metadataOf } from '../express/handler-metadata.js';
import { type Content, needsContent, streamAction } from '../streams/stream-action.js';
import { actionsOf, isStreams } from '../streams/streams.js';
import { describe, isRecord, listOf, messageOf } from '../streams/values.js';
import type { View } from '../streams/view.js';
import type { Outgoing } from '../views/views.js';
import type { FromResult, TurboStreamAction, TurboStreamOptions } from './turbo-stream.options.js';

export const STREAM_PLAN = 'turbo:stream';

/** A `@TurboStream` in any of its forms. With neither field, the handler returns the streams. */
export interface StreamPlan extends TurboStreamOptions {
  readonly actions?: readonly TurboStreamAction[];
  readonly view?: View;
}

const TARGET: Rule = ['a string or a function', (value) => isText(value) || isFunction(value)];
const OPTION_RULES: Rules = {
  broadcast: [
    "a stream's name, a list of its parts, or a function (result, req)",
    (value) => TARGET[1](value) || Array.isArray(value),
  ],
  onlyFormat: ['a boolean', isBoolean],
  json: ['a boolean', isBoolean],
  invalid: [
    '{ view, target, locals }, with a view',
    (value) => isRecord(value) && VIEW[1](value.view),
    { view: VIEW, target: TARGET, locals: ['a function (req, inject)', isFunction] },
  ],
};
const ACTION_RULES: Rules = {
  action: ["an action such as 'append'", isText],
  target: TARGET,
  targets: TARGET,
  view: VIEW,
  method: ["'morph'", (value) => value === 'morph'],
  attributes: ['an object', isRecord],
};

/** Checks a decorator's arguments when the class is defined, so that a mistake stops the boot. */
export function planOf(handler: string, first: unknown = {}, options: unknown = {}): StreamPlan {
  const owner = `@TurboStream on ${handler}`;
  check(owner, options, OPTION_RULES);
  const items = listOf(
    typeof first === 'string' || typeof first === 'function' ? { view: first } : first,
  );
  const shared: Record<string, unknown> = { ...(options as object) };
  const actions: TurboStreamAction[] = [];
  for (const item of items) {
    check(owner, item, { ...ACTION_RULES, ...OPTION_RULES });
    const action: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(item as object)) {
      if (value === undefined) continue;
      if (key in shared && shared[key] !== value) {
        throw new TypeError(`${owner}: "${key}" holds for the whole answer. Give it once.`);
      }
      (key in OPTION_RULES ? shared : action)[key] = value;
    }
    if (!Array.isArray(first) && Object.keys(action).every((key) => key === 'view')) {
      return { ...shared, ...action };
    }
    actions.push(action as unknown as TurboStreamAction);
  }
  const bare = actions.find(({ action, view }) => needsContent(action) && !view);
  if (bare) throw new TypeError(`${owner}: the "${bare.action}" action needs a "view".`);
  explain(owner, () => actions.map((action) => actionOf(action, {}, () => 'id')));
  return { ...shared, actions };
}

/** The streams that a handler's result stands for. */
export function streamsOf(
  handler: string,
  { actions, view }: StreamPlan,
  result: unknown,
  request: Request,
): Outgoing {
  return explain(`@TurboStream on ${handler}`, () => {
    if (!actions && !view) return actionsOf(result);
    const locals = result ?? {};
    if (!isRecord(locals) || (isStreams(locals) && !('stream' in locals))) {
      throw new TypeError(
        `the handler must return an object of locals, but returned ${isRecord(locals) ? 'streams' : describe(locals)}. ` +
          'Return { name: value }, or use @TurboStream() without arguments to return streams.',
      );
    }
    return actions
      ? actions.map((action) => actionOf(action, locals, (make) => resolve(make, result, request)))
      : (render) => render(view!, locals);
  });
}

export function resolve<Value>(
  value: FromResult<Value, unknown>,
  result: unknown,
  request: Request,
): Value {
  return typeof value === 'function'
    ? (value as (...v: unknown[]) => Value)(result, request)
    : value;
}

function actionOf(
  { action, target, targets, view, method, attributes }: TurboStreamAction,
  locals: object,
  targetOf: (target: FromResult<string, unknown>) => string,
): ReturnType<typeof streamAction> {
  const own = {
    action,
    target: target && targetOf(target),
    targets: targets && targetOf(targets),
    method,
  };
  return streamAction(
    { ...own, ...attributes, action },
    view ? ({ view, locals } as Content) : undefined,
  );
}

function explain<T>(owner: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new TypeError(`${owner}: ${messageOf(cause)}`, { cause });
  }
}

export interface StreamRoute {
  /** `MessagesController.create` */
  readonly label: string;
  readonly plan: StreamPlan;
  readonly metadata: HandlerMetadata;
}

export function planOn(handler: object): StreamPlan | undefined {
  return Reflect.getMetadata(STREAM_PLAN, handler) as StreamPlan | undefined;
}

export function routeOf(context: ExecutionContext): StreamRoute {
  const handler = context.getHandler();
  const label = `${context.getClass().name}.${handler.name}`;
  return { label, plan: planOn(handler) ?? {}, metadata: metadataOf(context) };
}
