// The entry point of `parts.js`: form rows, search as you type, upload progress and the dialog. It
// is loaded only on pages that use one of these features.
import type { Exchanges } from '../exchange/exchanges.js';
import { submitAsUserTypes } from './autosubmit.js';
import { openPagesInDialog } from './dialog.js';
import { showUploadProgress } from './progress.js';
import { addAndRemoveRows } from './rows.js';

export function start({ exchanges }: { exchanges: Exchanges }): void {
  addAndRemoveRows();
  submitAsUserTypes(exchanges);
  showUploadProgress(exchanges);
  openPagesInDialog(exchanges);
}
