/**
 * The layers of `lib/`, from the bottom up. A folder may import from the rows above it in this table,
 * and neither from its own row nor from a later one.
 */
const SERVER = [
  ['streams'],
  ['config'],
  ['access'],
  ['log'],
  ['views'],
  ['delivery'],
  ['presence'],
  ['broadcast'],
  ['express'],
  ['pages'],
  ['forms'],
  ['answers'],
  ['sse'],
  ['envelopes'],
  ['websocket'],
  ['live'],
  ['redis', 'typeorm', 'postgres'],
  ['testing', 'schematics'],
];

/** The same for `lib/client/`. The files beside these folders join them, and no folder imports those. */
const CLIENT = [
  ['merge'],
  ['turbo'],
  ['sources'],
  ['exchange'],
  ['render'],
  ['forms'],
  ['ordering'],
  ['refresh'],
  ['connection'],
  ['actions'],
  ['lists'],
  ['dev'],
];
const CLIENT_ENTRIES = '../{session,served,index,early,on-demand}.js';

/** The type of the option `broker`. */
const SERVER_EXCEPTIONS = ['!../log/broker.js'];
/** The code that the client shares with the server. It may also import the server's types. */
const SHARED = ['!../../streams/{edits,page-chunks,placeholders}.js'];

function layers(root, rows, patternsFor) {
  return rows.flatMap((row, index) =>
    row.map((folder) => {
      const later = rows
        .slice(index)
        .flat()
        .filter((each) => each !== folder);
      const group = later.flatMap((each) => [`../${each}/**`, `../../${each}/**`]);
      return {
        files: [`${root}/${folder}/**`],
        rules: { 'no-restricted-imports': ['error', { patterns: patternsFor(group) }] },
      };
    }),
  );
}

export default {
  plugins: ['typescript', 'unicorn', 'oxc', 'import', 'vitest'],
  categories: { correctness: 'error' },
  ignorePatterns: ['**/dist'],
  rules: {
    'import/no-cycle': 'error',
    'typescript/no-explicit-any': 'error',
    'typescript/no-floating-promises': 'error',
    'typescript/no-misused-promises': 'error',
    'vitest/expect-expect': [
      'error',
      { assertFunctionNames: ['expect', 'expect.*', '**.expect', 'assert*', 'see*', '**.see*'] },
    ],
    'vitest/require-mock-type-parameters': 'off',
    'vitest/valid-expect': ['error', { maxArgs: 2 }],
  },
  overrides: [
    ...layers('lib', SERVER, (group) => [
      {
        group: [
          ...group,
          '../client/**',
          '../{index,turbo.module,turbo.setup}.js',
          ...SERVER_EXCEPTIONS,
        ],
      },
    ]),
    ...layers('lib/client', CLIENT, (group) => [
      { group: [...group, CLIENT_ENTRIES] },
      { group: ['../../**', ...SHARED], allowTypeImports: true },
    ]),
    {
      files: ['lib/client/*.ts'],
      rules: { 'no-restricted-imports': ['error', { patterns: [{ group: ['../**'] }] }] },
    },
    {
      files: ['test/**', '**/*.spec.ts'],
      rules: { 'typescript/no-explicit-any': 'off', 'no-restricted-imports': 'off' },
    },
  ],
};
