// The type checker is this file's test: each expected error has to be one, and nothing else may be.
import {
  turbo,
  type TurboBroadcaster,
  type TurboHelpers,
  TurboRender,
  TurboStream,
} from 'nestjs-hotwire';

const Row = ({ id, domId }: { id: number } & TurboHelpers): string => domId('row', id);
export const Form = ({ turboForm, ...helpers }: TurboHelpers): string => {
  const form = turboForm({}, { action: '/rows' });
  // @ts-expect-error A misspelt `remove`.
  form.optimistic('delete', 'row');
  return form.optimistic('append', 'rows', helpers.domId('row', form.entered('title')));
};
declare const broadcaster: TurboBroadcaster;

turbo.append('rows', { view: Row, locals: { id: 1 } });
turbo.append('rows', { view: 'row', locals: { anything: true } });
// @ts-expect-error The id is no number.
turbo.append('rows', { view: Row, locals: { id: '1' } });
// @ts-expect-error The locals are missing.
void broadcaster.to('s').replace('row', { view: Row });
// @ts-expect-error The id is missing.
void broadcaster.to('s').send({ view: Row, locals: {} });

export class Rows {
  @TurboRender(Row)
  @TurboStream({ action: 'append', target: 'rows', view: Row })
  async good(): Promise<{ id: number }> {
    return { id: 1 };
  }

  // @ts-expect-error The result lacks the id.
  @TurboRender(Row)
  // @ts-expect-error The result lacks the id.
  @TurboStream({ action: 'append', target: 'rows', view: Row })
  bad(): { name: string } {
    return { name: '' };
  }

  @TurboStream({ action: 'highlight', target: 'rows' })
  custom(): void {}

  // @ts-expect-error A misspelt `append`.
  @TurboStream({ action: 'apend', target: 'rows', view: 'row' })
  misspelt(): void {}
}
