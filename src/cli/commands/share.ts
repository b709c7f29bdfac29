import { Command } from '@commander-js/extra-typings';
import type { Define } from '../commands.js';

export const command: Define = () => new Command('share');
