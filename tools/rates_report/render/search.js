// website.py puts SECTIONS above this. Their words are only ever set as text.
document.getElementById("search").oninput = ({ target }) => {
  const folded = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("’", "'").replaceAll("–", "-");
  const words = folded(target.value).match(/\S+/g) ?? [];
  const holdsAll = (text) => words.length && words.every((word) => folded(text).includes(word));
  const found = SECTIONS.filter(({ text }) => holdsAll(text));
  found.sort((a, b) => holdsAll(b.heading) - holdsAll(a.heading));
  document.getElementById("matches").textContent = words.length ? `Sections found: ${found.length}` : "";
  document.getElementById("found").replaceChildren(...found.map(({ href, heading, text }) => {
    const link = Object.assign(document.createElement("a"), { href, textContent: heading });
    const prose = text.split(" "), start = prose.findIndex((word) => folded(word).includes(words[0]));
    link.dataset.excerpt = prose.slice(start, start + 14).join(" ");
    return link;
  }));
};
