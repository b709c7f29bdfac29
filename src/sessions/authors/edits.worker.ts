import { serveIndexer } from '../../cache/indexers.js';
import { editIndexer } from './parts.js';

serveIndexer(editIndexer);
