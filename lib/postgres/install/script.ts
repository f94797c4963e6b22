/** The longest that the app's work can queue behind a lock that the script is waiting for. */
const LOCK_WAIT = '100ms';
/** Postgres looks for a deadlock after a second. By then the script must have stopped waiting. */
const ALL_LOCKS_WAIT = '400ms';

export interface Script {
  /** A comment for its first lines. */
  readonly title: string;
  /**
   * A query for what is not yet so, in order. Each row has `target`, a table or null, which is locked
   * in the mode `mode`; the statements `preparation`, which run before that; and `change`, which run after.
   */
  readonly plan: string;
  /** The seconds after which it gives up. */
  readonly patience: number;
  /** A query for text that says why nothing may be changed now. It has no rows otherwise. */
  readonly obstacle?: string;
  /** Statements that run first. */
  readonly checks?: string;
}

/** Who holds a lock on a step's table that conflicts with the step's. */
const HOLDERS = `from pg_locks l join unnest(targets, modes) wanted (target, mode) on l.relation = wanted.target
        where l.granted and l.pid is distinct from pg_backend_pid()
          and l.database = (select oid from pg_database where datname = current_database())
          and (wanted.mode = 'access exclusive' or l.mode not in ('AccessShareLock', 'RowShareLock'))`;

/**
 * One statement that changes the schema without holding up the app. On its own, it commits after each
 * table. Inside a transaction it cannot, so it takes all its locks at once or lets them all go. It does
 * not ask for a lock that a long transaction holds, since the app's writes would queue behind it.
 */
export function scriptSql({ title, plan, patience, obstacle, checks = '' }: Script): string {
  return `${title.replace(/^/gm, '-- ')}
do $turbo_live$
declare
  deadline timestamptz := clock_timestamp() + interval '${patience} seconds';
  lock_timeout text := current_setting('lock_timeout');
  messages text := current_setting('client_min_messages');
  refusal text;
  can_commit boolean;
  targets oid[]; modes text[]; preparations text[]; changes text[];
  holders text[]; held oid[]; blocked oid;
  first_step int; last_step int; step int; began timestamptz;
  waiting text; announced text;
begin
${checks}
  -- A commit is refused here either way, but with another message if there is no transaction around.
  begin execute 'do $$ begin commit; end $$'; exception when others then refusal := sqlerrm; end;
  begin commit; exception when others then can_commit := sqlerrm <> refusal; end;

  loop
    waiting := null;
    if pg_try_advisory_xact_lock(hashtext('turbo_live')) then
      select array_agg(target), array_agg(mode), array_agg(preparation), array_agg(change)
      into targets, modes, preparations, changes
      from (${plan}) plan;
      exit when targets is null;
      ${obstacle ? `perform pg_stat_clear_snapshot();\n      waiting := (${obstacle} limit 1);` : ''}
    else
      waiting := 'another installation to end';
    end if;

    if waiting is null then
      holders := array(select l.virtualtransaction ${HOLDERS});
      if holders <> '{}' then perform pg_sleep(0.05); end if;
      select array_agg(l.relation), string_agg(distinct format('%s, which process %s has locked', l.relation::regclass, l.pid), '; ')
      into held, waiting ${HOLDERS} and l.virtualtransaction = any(holders);

      last_step := 0;
      while last_step < cardinality(targets) loop
        first_step := last_step + 1;
        last_step := case when can_commit then first_step else cardinality(targets) end;
        continue when targets[first_step:last_step] && held;
        if not pg_try_advisory_xact_lock(hashtext('turbo_live')) then
          waiting := 'another installation to end';
          exit;
        end if;
        begin
          perform set_config('lock_timeout', '${LOCK_WAIT}', true), set_config('client_min_messages', 'warning', true);
          for step in first_step..last_step loop execute preparations[step]; end loop;
          began := clock_timestamp();
          -- The table that was busy last time goes first, while no other is locked.
          for step in select each from generate_series(first_step, last_step) each
            where targets[each] is not null order by targets[each] is distinct from blocked, each
          loop
            blocked := targets[step];
            if clock_timestamp() > began + interval '${ALL_LOCKS_WAIT}' then raise lock_not_available; end if;
            execute format('lock table only %s in %s mode', blocked::regclass, modes[step]);
          end loop;
          for step in first_step..last_step loop execute changes[step]; end loop;
          perform set_config('lock_timeout', lock_timeout, true), set_config('client_min_messages', messages, true);
        exception
          when lock_not_available or deadlock_detected then
            waiting := coalesce(waiting, format('a lock on %s', coalesce(blocked::regclass::text, 'the log')));
            -- The other steps may need what this one makes.
            exit when targets[first_step] is null;
          -- A table that is dropped meanwhile leaves only its number, which is a syntax error.
          when undefined_table or undefined_object or undefined_function or duplicate_table or syntax_error or internal_error then
            waiting := format('a change of the schema to end (%s)', sqlerrm);
        end;
        if can_commit then commit; end if;
      end loop;
    end if;

    if can_commit then commit; end if;
    exit when waiting is null;
    if clock_timestamp() > deadline then
      raise lock_not_available using message = format('Gave up waiting for %s.', waiting), hint = 'Run it again. It skips what is done.';
    end if;
    if waiting is distinct from announced then raise notice 'Waiting for %.', waiting; end if;
    announced := waiting;
    perform pg_sleep(0.3);
  end loop;
end $turbo_live$;
`;
}
