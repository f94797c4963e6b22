import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
  NotAcceptableException,
} from '@nestjs/common';
import type { Request } from 'express';
import { catchError, concatMap, from, last, lastValueFrom, type Observable } from 'rxjs';
import { serviceOf } from '../express/app-services.js';
import { isValidation, mimeTypeOf } from '../express/turbo-request.js';
import { InvalidForms } from './invalid-forms.js';
import { isNotAcceptable } from './negotiation.js';
import { routeOf, type StreamRoute } from './stream-plan.js';
import { StreamResponder } from './stream-responder.js';

/** Turns a handler's result into the answer that its request asks for. `@TurboStream` binds it. */
@Injectable()
export class TurboStreamInterceptor implements NestInterceptor {
  private readonly routes = new WeakMap<object, StreamRoute>();

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const route = this.cachedRoute(context);
    const request = context.switchToHttp().getRequest<Request>();
    // Nothing is injected, so that a controller's unit test needs no TurboModule.
    const responder = serviceOf(request, StreamResponder);
    request.res!.vary('Accept');
    if (isNotAcceptable(route.plan, request)) {
      throw new NotAcceptableException(`This route answers only ${mimeTypeOf(request)}.`);
    }
    const showErrors = catchError<unknown, Promise<never>>((error: unknown) =>
      serviceOf(request, InvalidForms).answer(route, request, error),
    );
    if (route.plan.invalid && isValidation(request)) return next.handle().pipe(showErrors);
    // As in Nest, the last value of an Observable is the result.
    let results = next.handle().pipe(last<unknown>(undefined, undefined));
    if (route.plan.invalid) results = results.pipe(showErrors);
    results = results.pipe(
      concatMap((result: unknown) => responder.respond(route, request, result).then(() => result)),
    );
    // Nest unsubscribes when the client leaves, but the other pages still need the broadcast.
    return route.plan.broadcast ? from(lastValueFrom(results)) : results;
  }

  private cachedRoute(context: ExecutionContext): StreamRoute {
    const handler = context.getHandler();
    let route = this.routes.get(handler);
    if (!route) {
      route = routeOf(context);
      this.routes.set(handler, route);
    }
    return route;
  }
}
