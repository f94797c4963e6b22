import { Controller, Get, Inject, Post, Query, Render, Req, Sse } from '@nestjs/common';
import type { Request } from 'express';
import * as current from 'nestjs-hotwire';
import { boot, LAYOUT, type Setup } from '../support/app.js';
import { startProxy } from '../support/proxy.js';

/** Rows have no ids, so Turbo cannot hide one that arrives twice. */
const ROWS = '<% for (const note of notes) { %><li><%= note %></li><% } %>';
export const LIST = `<ul class="notes">${ROWS}</ul>`;
export const SOURCE = "<%- turboStreamFrom('notes', { transport }) %>";

export interface State {
  notes: string[];
  /** Pages and frames rendered. */
  renders: number;
  /** Runs after a handler has read the notes. */
  hold?: () => Promise<unknown>;
}

/** A list of notes that stays current, behind a proxy. Any view is a page at `/?view=name`. */
export async function notesApp(setup: Setup = {}, state: State = { notes: [], renders: 0 }) {
  const { TurboBroadcaster, TurboStream } = setup.library ?? current;
  @Controller()
  class Notes {
    constructor(@Inject(TurboBroadcaster) private readonly broadcaster: current.TurboBroadcaster) {}

    @Get()
    @Render('page')
    async page(@Query() { view = 'main', transport }: Record<string, string>) {
      const notes = [...state.notes];
      state.renders++;
      await state.hold?.();
      return { view, notes, transport };
    }

    @Post()
    @TurboStream({ action: 'append', targets: '.notes', view: 'rows', broadcast: 'notes' })
    create(@Query('note') note: string) {
      state.notes.push(note);
      return { notes: [note] };
    }

    @Sse('events')
    events(@Req() request: Request) {
      return this.broadcaster.sse('notes', request);
    }
  }

  const booted = await boot({
    ...setup,
    nest: { forceCloseConnections: true },
    controllers: [Notes],
    options: { layout: 'layout', secret: 's', ...setup.options },
    views: {
      layout: LAYOUT.replace('<head>', '<head><meta name="turbo-prefetch" content="false">'),
      page: '<%- include(view) %>',
      rows: ROWS,
      main: `${SOURCE}${LIST}<a href="/?view=other">Other</a>`,
      other: '<h1>Other</h1><a href="/">Main</a>',
      ...setup.views,
    },
  });
  const proxy = await startProxy(booted.port);
  const add = (note: string) => {
    state.notes.push(note);
    return booted.broadcaster
      .to('notes')
      .appendAll('.notes', { view: 'rows', locals: { notes: [note] } });
  };
  return { ...booted, url: proxy.url, proxy, state, add };
}
