// Shows the picture of the chosen field at the chosen time.
const [slider, field, play, time] = ["slider", "field", "play", "time"].map(id => document.getElementById(id));
let timer = null;

function show() {
  document.querySelectorAll(".reel").forEach((reel, index) => {
    reel.hidden = index !== field.selectedIndex;
    reel.querySelectorAll("img").forEach((image, frame) => {
      image.hidden = frame !== slider.valueAsNumber;
      if (!image.hidden) time.textContent = image.dataset.time;
    });
  });
}

function advance() {
  slider.value = (slider.valueAsNumber + 1) % (Number(slider.max) + 1);
  show();
}

if (slider) {
  slider.addEventListener("input", show);
  field.addEventListener("change", show);
  play.addEventListener("click", () => {
    clearInterval(timer);
    timer = timer ? null : setInterval(advance, 200);
    play.textContent = timer ? "Pause" : "Play";
  });
  show();
}
