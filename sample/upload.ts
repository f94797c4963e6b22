import {
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  PayloadTooLargeException,
  UseInterceptors,
} from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { catchError, type Observable } from 'rxjs';

const MEGABYTES = 5;

export interface Upload {
  originalname: string;
  buffer: Buffer;
}

/** Multer says only "File too large". */
class NamesTheLimit implements NestInterceptor {
  intercept(_: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next.handle().pipe(
      catchError((error: unknown) => {
        if (!(error instanceof PayloadTooLargeException)) throw error;
        const message = `This file is too large. The limit is ${MEGABYTES} MB.`;
        throw new PayloadTooLargeException(message, { cause: { field: 'file' } });
      }),
    );
  }
}

/** Takes the form's field `file` for `@UploadedFile()`. */
export const TakesFile = (): MethodDecorator =>
  UseInterceptors(
    new NamesTheLimit(),
    FileInterceptor('file', { limits: { fileSize: MEGABYTES * 2 ** 20 }, defParamCharset: 'utf8' }),
  );
