// Opens the folds that hide what a reader came for: a link's target, or the matches of a search.
function unfoldWhatIsSought() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const matches = (target ?? document).querySelectorAll("details > :not(summary) .highlighted");
  for (const sought of [target, ...matches])
    for (let fold = sought; (fold = fold?.closest("details")); fold = fold.parentElement) fold.open = true;
}
addEventListener("hashchange", unfoldWhatIsSought);
// Sphinx marks the matches 10 ms after this event.
addEventListener("DOMContentLoaded", () => setTimeout(unfoldWhatIsSought, 20));
