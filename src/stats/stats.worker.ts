import { serveIndexer } from '../cache/indexers.js';
import { factIndexer } from './facts.js';

serveIndexer(factIndexer);
