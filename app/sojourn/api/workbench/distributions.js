// The distributions that the form offers. Each can be made from a mean, so a change of kind keeps the load.

import { COUNT, LIST } from "./fields.js";
import { rounded } from "./format.js";

const tidy = (value) => rounded(value, 6);
const average = (what) => ({ mean: { label: `Average ${what}` } });
const range = (what) => ({ low: { label: `Shortest ${what}` }, high: { label: `Longest ${what}` } });

const spread = (words) => ({
  words,
  fields: (what) => ({ ...average(what), std_dev: { label: `Standard deviation of the ${what}` } }),
  from: (mean) => ({ mean: tidy(mean), std_dev: tidy(mean / 2) }),
});

/** A field with no `type` is a time. A kind with no `mean` has a field of that name. */
export const DISTRIBUTIONS = new Map(
  Object.entries({
    exponential: {
      words: "Random (exponential), by its average",
      fields: average,
      from: (mean) => ({ mean: tidy(mean) }),
    },
    deterministic: {
      words: "Always the same",
      fields: (what) => ({ value: { label: `Fixed ${what}` } }),
      from: (mean) => ({ value: tidy(mean) }),
      mean: ({ value }) => value,
    },
    uniform: {
      words: "Anywhere in a range (uniform)",
      fields: range,
      from: (mean) => ({ low: tidy(mean / 2), high: tidy(mean * 1.5) }),
      mean: ({ low, high }) => (low + high) / 2,
    },
    triangular: {
      words: "Three-point estimate (triangular)",
      fields: (what) => ({
        low: range(what).low,
        mode: { label: `Likeliest ${what}` },
        high: range(what).high,
      }),
      from: (mean) => ({ low: tidy(mean / 2), mode: tidy(mean), high: tidy(mean * 1.5) }),
      mean: ({ low, mode, high }) => (low + mode + high) / 3,
    },
    erlang: {
      words: "Equal steps (Erlang)",
      fields: (what) => ({ ...average(what), phases: { label: `Steps of the ${what}`, type: COUNT } }),
      from: (mean) => ({ phases: 2, mean: tidy(mean) }),
    },
    hypoexponential: {
      words: "Unequal steps (hypoexponential)",
      fields: (what) => ({ rates: { label: `Rate of each step of the ${what}`, type: LIST } }),
      from: (mean) => ({ rates: [tidy(1.5 / mean), tidy(3 / mean)] }),
      mean: ({ rates }) => Array.isArray(rates) && rates.reduce((sum, rate) => sum + 1 / rate, 0),
    },
    lognormal: spread("A few long ones (lognormal)"),
    gamma: spread("Average and spread (gamma)"),
    weibull: spread("Average and spread (Weibull)"),
  }),
);

/** The mean of a distribution, or null if the form cannot tell it. */
export function meanOf(distribution) {
  const { kind, ...parts } = distribution ?? {};
  if (!Object.values(parts).flat().every(Number.isFinite)) return null;
  const mean = DISTRIBUTIONS.get(kind)?.mean?.(parts) ?? parts.mean;
  return Number.isFinite(mean) && mean > 0 ? mean : null;
}

export const distributionOf = (kind, mean) => ({ kind, ...DISTRIBUTIONS.get(kind).from(mean) });
