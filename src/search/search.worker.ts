import { serveIndexer } from '../cache/indexers.js';
import { textIndexer } from './blocks.js';

serveIndexer(textIndexer);
