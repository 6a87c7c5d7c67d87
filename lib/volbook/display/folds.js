// A link into a fold opens it. Formulas move the page as they are set, so it is then found again.
(() => {
  const reveal = () => {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    let fold = target?.closest("details");
    for (; fold; fold = fold.parentElement.closest("details")) fold.open = true;
    if (target?.closest(".vb")) target.scrollIntoView({ behavior: "instant" });
  };
  window.addEventListener("hashchange", reveal);
  // A second click on the same link changes no address.
  document.addEventListener("click", (event) => {
    if (location.hash && event.target.closest("a")?.href === location.href) reveal();
  });
  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    reveal();
  });
})();
