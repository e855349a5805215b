/** The built page and all that it loads, by the path that each is served at. */
export const files: Readonly<Record<string, { type: string; etag: string; text: string }>>;
