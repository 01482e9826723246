// When the site is opened from a folder, a browser shows a text file instead of saving it, and may
// not fetch it. So each has a copy wrapped in a script, which hands its text to saveDownload.
if (location.protocol === "file:") {
  window.saveDownload = (name, text) => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    link.download = name;
    link.click();
  };
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='../downloads/']:not([href$='.zip'])");
    if (!link) return;
    event.preventDefault();
    const script = document.createElement("script");
    script.src = `${link.href}.js`;
    document.head.append(script);
  });
}
