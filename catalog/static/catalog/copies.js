// The buttons under the list take its filters as they stand, which htmx keeps in the address.
document.addEventListener("htmx:pushedIntoHistory", () => {
  for (const link of document.querySelectorAll("#with-filters a")) {
    const filters = new URLSearchParams(location.search);
    const format = new URLSearchParams(link.search).get("format");
    if (format) filters.set("format", format);
    link.search = filters;
  }
});
