// npm runs this after an install in a clone, before a pack, and when the package is installed from a git URL.
import { setUp } from './setup.js';

setUp();
