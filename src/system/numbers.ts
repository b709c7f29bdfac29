// Numbers as dx prints them, the same in every locale.

const formatter = (options: Intl.NumberFormatOptions): ((value: number) => string) => {
  let format: Intl.NumberFormat | undefined;
  return (value) => (format ??= new Intl.NumberFormat('en-US', options)).format(value);
};

const compact = formatter({ notation: 'compact', minimumFractionDigits: 1, maximumFractionDigits: 1 });
export const currency = formatter({ style: 'currency', currency: 'USD' });

export const whole = formatter({ maximumFractionDigits: 0 });
export const percent = formatter({ style: 'percent', minimumFractionDigits: 1 });

/** `950`, `12.3k`, `4.1M`, `2.0B` */
export const short = (value: number): string =>
  value < 999.5 ? whole(value) : compact(value).replace('K', 'k');
