import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
  NotAcceptableException,
} from '@nestjs/common';
import type { Request } from 'express';
import { catchError, concatMap, from, last, lastValueFrom, type Observable } from 'rxjs';
import { metadataOf } from '../express/handler-metadata.js';
import { mimeTypeOf } from '../express/request-notes.js';
import { InvalidForms } from './invalid-forms.js';
import { isNotAcceptable } from './negotiation.js';
import { STREAM_PLAN, type StreamPlan } from './stream-plan.js';
import { StreamResponder, type StreamRoute } from './stream-responder.js';

/** Turns a handler's result into the answer that its request asks for. `@TurboStream` binds it. */
@Injectable()
export class TurboStreamInterceptor implements NestInterceptor {
  private readonly routes = new WeakMap<object, StreamRoute>();

  /** @internal */
  constructor(
    private readonly responder: StreamResponder,
    private readonly invalidForms: InvalidForms,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const route = this.routeOf(context);
    const request = context.switchToHttp().getRequest<Request>();
    request.res!.vary('Accept');
    if (isNotAcceptable(route.plan, request)) {
      throw new NotAcceptableException(`This route answers only ${mimeTypeOf(request)}.`);
    }
    // As in Nest, the last value of an Observable is the result.
    let results = next.handle().pipe(last(undefined, undefined));
    if (route.plan.invalid) {
      results = results.pipe(
        catchError((error: unknown) => this.invalidForms.answer(route, request, error)),
      );
    }
    results = results.pipe(
      concatMap((result: unknown) =>
        this.responder.respond(route, request, result).then(() => result),
      ),
    );
    // Nest unsubscribes when the client leaves, but the other pages still need the broadcast.
    return route.plan.broadcast ? from(lastValueFrom(results)) : results;
  }

  private routeOf(context: ExecutionContext): StreamRoute {
    const handler = context.getHandler();
    let route = this.routes.get(handler);
    if (!route) {
      route = {
        label: `${context.getClass().name}.${handler.name}`,
        plan: (Reflect.getMetadata(STREAM_PLAN, handler) as StreamPlan | undefined) ?? {},
        metadata: metadataOf(context),
      };
      this.routes.set(handler, route);
    }
    return route;
  }
}
