const PATHS = {
  prompt: 'M8 7.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5zM3 13.5c.5-2.3 2.4-3.5 5-3.5s4.5 1.2 5 3.5',
  commit: 'M8 10.7a2.7 2.7 0 1 0 0-5.4 2.7 2.7 0 0 0 0 5.4zM1.5 8h3.8m5.4 0h3.8',
  branch:
    'M4.5 2v8.5m0 0a1.7 1.7 0 1 0 0 3.4 1.7 1.7 0 0 0 0-3.4zm7-4.5a1.7 1.7 0 1 0 0-3.4 1.7 1.7 0 0 0 0 3.4zm0 0c0 3-4 2.5-6.5 4.5',
  folder: 'M2 3.5h4l1.5 2H14v7.5H2z',
  machine: 'M3 3.5h10V11H3zM1.5 13h13',
  shell: 'M3 4.5 6.5 8 3 11.5M8.5 12H13',
  edit: 'm10.5 2.8 2.7 2.7-7.4 7.4-3.3.6.6-3.3z',
  read: 'M4 2h5l3.5 3.5V14H4zM9 2v3.5h3.5',
  todos: 'm2 4.5 1.3 1.3L5.5 3.3M8 4.7h6M2 11l1.3 1.3 2.2-2.5M8 11.2h6',
  plan: 'M3.5 2h9v12h-9zM6 5.5h4M6 8h4m-4 2.5h2',
  subagent: 'M3.5 2.5v4a3 3 0 0 0 3 3H13m-3-3 3 3-3 3',
  other: 'm8 2 5.2 3v6L8 14l-5.2-3V5z',
  thinking: 'M6 13.8h4M6 11.5c0-2-2-2.5-2-5.3a4 4 0 0 1 8 0c0 2.8-2 3.3-2 5.3z',
  notice: 'M8 13.8A5.8 5.8 0 1 0 8 2.2a5.8 5.8 0 0 0 0 11.6zM8 7.5V11m0-5.8v.1',
  aside: 'M5.5 3 2.5 6l3 3m-3-3H10a3.5 3.5 0 0 1 0 7H7',
  copy: 'M5.5 5.5h8v8h-8zM10.5 3v-.5h-8v8H3',
  link: 'm6.5 9.5 3-3M7 4.5l1-1a3.1 3.1 0 0 1 4.5 4.5l-1 1M9 11.5l-1 1A3.1 3.1 0 0 1 3.5 8l1-1',
  up: 'm4 10 4-4 4 4',
  down: 'm4 6 4 4 4-4',
  outline: 'M2.5 4h11m-11 4h11m-11 4h11',
  theme: 'M8 13.5a5.5 5.5 0 1 0 0-11 5.5 5.5 0 0 0 0 11zm0 0v-11M8 5.5h4.5M8 8h5.5M8 10.5h4.5',
  keys: 'M1.5 4h13v8h-13zM4 6.7h.1m2.5 0h.1m2.6 0h.1m2.5 0h.1M5 9.5h6',
} as const;

export type IconName = keyof typeof PATHS;

const SVG = 'http://www.w3.org/2000/svg';

export function icon(name: IconName): SVGElement {
  const svg = document.createElementNS(SVG, 'svg');
  const path = document.createElementNS(SVG, 'path');
  svg.setAttribute('class', 'icon');
  svg.setAttribute('viewBox', '0 0 16 16');
  svg.setAttribute('aria-hidden', 'true');
  path.setAttribute('d', PATHS[name]);
  svg.append(path);
  return svg;
}
