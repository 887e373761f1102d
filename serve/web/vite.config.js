import { defineConfig } from 'vite';

// The pages, and then the library alone for other sites to embed.
export default defineConfig(({ mode }) => ({
  logLevel: 'warn',
  build:
    mode === 'library'
      ? { outDir: 'dist/library', lib: { entry: 'src/library/index.ts', formats: ['es'], fileName: 'terrane' } }
      : { chunkSizeWarningLimit: 800 },
}));
