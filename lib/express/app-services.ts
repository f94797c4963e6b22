import type { Abstract, Type } from '@nestjs/common';
import type { Express, Request } from 'express';

const SETTING = 'turbo services';

type Lookup = <T>(type: Type<T> | Abstract<T>) => T;

/** For what Nest or the app creates outside the module, and which then needs nothing injected. */
export function provideServices(app: Express, lookup: Lookup): void {
  app.set(SETTING, lookup);
}

export function serviceOf<T>(request: Request, type: Type<T>): T {
  const lookup = request.app?.get(SETTING) as Lookup | undefined;
  if (lookup) return lookup(type);
  throw new Error(
    'This route needs TurboModule. Add TurboModule.forRoot() to the imports of the app, or of the testing module.',
  );
}
