// Days are ISO texts, and counted in UTC so that no time zone shifts them.
const DAY = 86_400_000;

export const daysBetween = (first, last) => (Date.parse(last) - Date.parse(first)) / DAY;
export const dayAfter = (day, count) => new Date(Date.parse(day) + count * DAY).toISOString().slice(0, 10);
