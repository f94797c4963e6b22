import { expect, test } from 'vitest';
import { writeFiles } from '../../test/support/files.js';
import { app, module } from '../../test/support/generated-app.js';

const MODULE = 'src/app.module.ts';
const SET_UP = { [MODULE]: module('{ imports: [TurboModule.forRoot()] }') };
const ORM = { typeorm: '1', '@nestjs/typeorm': '11' };

test.each([
  ['{ imports: all() }', '...all(),'],
  ['{ imports: a ? b : c }', '...(a ? b : c),'],
  ['{ imports }', '...imports,'],
])('the imports of %s are spread into a list', async (metadata, result) => {
  const { run, files } = app({ [MODULE]: module(metadata) });
  await run('init');
  expect(files()[MODULE]).toContain(result);
});

test('a root module behind a path alias is found', async () => {
  const { run, files } = app({
    'src/main.ts': "import { Root } from '@/core/root';\nNestFactory.create(Root);",
    'src/core/root.ts': module('{}').replace('AppModule', 'Root'),
  });
  await run('init');
  expect(files()['src/core/root.ts']).toContain("join(__dirname, '../views')");
});

test('for a module that cannot be edited, the advice writes the rest and shows the code', async () => {
  const { run, files } = app({ [MODULE]: module('metadata') });
  expect(await run('init')).toContain('init --skip-import');
  expect(await run('init --skip-import')).toMatch(/^0 .*import { join }.*layout: 'layout'/s);
  expect(files()).toMatchObject({
    [MODULE]: module('metadata'),
    'src/views/layout.ejs': expect.stringContaining('turboScripts'),
  });
});

test('an app that has imported the module by hand gets its views', async () => {
  const { run, files } = app(SET_UP);
  expect(await run('init')).toContain("layout: 'layout'");
  expect(files()['nest-cli.json']).toContain('views/**/*');
});

test.each([
  ['pnpm', { '../pnpm-workspace.yaml': '' }],
  ['bun', { 'bun.lockb': '' }],
  ['bun', { '../bun.lock': '' }],
  ['yarn', { '../package.json': '{ "packageManager": "yarn@4.1.0" }' }],
  ['npm', { '../yarn.lock': '', 'package-lock.json': '' }],
])('%s installs with %j', async (manager, given) => {
  expect(await app(given).run('init')).toContain(`Run "${manager} install"`);
});

test("a catalog's version of Nest is the installed one", async () => {
  const { run, files } = app({}, { '@nestjs/core': 'catalog:nest11' });
  await run('init');
  expect(files()['package.json']).toContain('"@nestjs/websockets": "^12.0.0"');
});

test('Nest 10 is refused', async () => {
  const { run } = app({}, { '@nestjs/core': '^10.4.0' });
  expect(await run('init')).toMatch(/^1 This app is on Nest 10.*Nothing was written/);
});

test.each(['latin1', 'utf8', 'utf16le'] as const)(
  'a file in %s keeps its encoding, line ends, quotes and indentation',
  async (encoding) => {
    const start = `${encoding === 'latin1' ? '' : '\uFEFF'}// Größe\r\n`;
    const text = `${start}import { Module } from "@nestjs/common" // Nest\r\n\r\n@Module({\r\n\timports: [\r\n\t\tA,\r\n\t],\r\n})\r\nexport class AppModule {}\r\n`;
    const { run, files } = app({
      [MODULE]: Buffer.from(text, encoding),
      'nest-cli.json': '\uFEFF{\r\n\t"sourceRoot": "src"\r\n}',
    });
    await run('init');
    const after = files(encoding)[MODULE]!;
    expect(after.slice(0, start.length)).toBe(start);
    expect(after).toContain('// Nest\r\nimport { join } from "node:path"\r\n');
    expect(after).toContain('\t\tTurboModule.forRoot({\r\n\t\t\tviews: join(__dirname, "views"),');
    expect(after).not.toMatch(/[^\r]\n|'|^ /m);
    expect(files()['nest-cli.json']).toBe(
      '\uFEFF{\r\n\t"sourceRoot": "src",\r\n\t"compilerOptions": {\r\n\t\t"assets": ["views/**/*"]\r\n\t}\r\n}',
    );
  },
);

test.each([
  ['{}', "views: ['views', '../views']"],
  ['{ "include": ["src"] }', "views: join(__dirname, 'views'),"],
])('with a TypeScript file in the root and the tsconfig %s', async (config, views) => {
  const { run, files } = app({ 'tsconfig.json': config, 'prisma.config.ts': '' });
  await run('init');
  expect(files()[MODULE]).toContain(views);
});

test("the layout has the app's name", async () => {
  const manifest = { name: '@acme/help-desk', dependencies: { '@nestjs/core': '11' } };
  const { run, files } = app({ 'package.json': JSON.stringify(manifest) });
  await run('init');
  expect(files()['src/views/layout.ejs']).toContain('%>Help desk</title>');
});

test.each([
  ['dom-id', 'domIdItem'],
  ['turbo-form', 'turboFormItem'],
])('a record of the resource %s hides no helper', async (name, variable) => {
  const { run, files } = app(SET_UP);
  await run(`resource ${name} --no-spec`);
  expect(files()[`src/views/${name}s/index.ejs`]).toContain(`const ${variable} of`);
});

test.each([
  ["type: 'postgres'", true],
  ['type: process.env.TYPE', true],
  ["type: 'mysql'", false],
])('with pg and %s, whether the pages use @TurboLive is %s', async (type, isLive) => {
  const { run, files } = app({ ...SET_UP, 'src/orm.ts': `({ ${type} })` }, { ...ORM, pg: '8' });
  const said = await run('resource tasks --no-spec');
  expect(files()['src/tasks/tasks.controller.ts']!.includes('@TurboLive()')).toBe(isLive);
  expect(said.includes('postgres-sql')).toBe(isLive);
});

test('a reference shows a name of its record, and no secret', async () => {
  const { folder, run, files } = app(SET_UP, ORM);
  const user = (id: string) => ({
    'src/user.ts': `@Entity()\nexport class User {\n  id: ${id};\n  password: string;\n  email: string;\n}`,
  });
  writeFiles(folder, user('string'));
  expect(await run('resource tasks owner:references:users')).toContain('has no "id: number"');
  writeFiles(folder, user('number'));
  await run('resource tasks owner:references:users --no-spec');
  expect(files()['src/views/tasks/_task.ejs']).toContain('task.owner?.email');
});

test("Prisma's client moves to where the build finds it", async () => {
  const schema = `generator client {\n  provider = "prisma-client"\n  output = "../generated/prisma"\n}
    datasource db {\n  provider = "postgresql"\n}`;
  const { run, files } = app({ 'prisma/schema.prisma': schema }, { prisma: '7' });
  await run('init');
  expect(await run('resource tasks title done:boolean')).toContain('to src/generated/prisma');
  expect(files()['prisma/schema.prisma']).toMatch(
    /"..\/src\/generated\/prisma".*@default\(false\)/s,
  );
  expect(files()['src/turbo/prisma.service.ts']).toContain("'../generated/prisma/client'");
});

test('a Drizzle app without a configuration gets one', async () => {
  const { run, files } = app({}, { 'drizzle-orm': '0.45', pg: '8' });
  await run('init');
  expect(await run('resource tasks title notes:text')).toContain('npx drizzle-kit generate');
  expect(files()['drizzle.config.js']).toContain("schema: './src/db/schema.ts'");
  expect(files()['src/db/schema.ts']).toContain(".notNull().default('')");
});
