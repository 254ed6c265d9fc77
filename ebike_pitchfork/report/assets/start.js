// Unpacks the rides, and joins the plots to the page's buttons.

async function start() {
  const find = (id) => document.getElementById(id);
  const plots = JSON.parse(find("plots").textContent);
  plots.rides = await Promise.all(plots.rides.map(Ride.of));

  const visit = (ride, start, end) => {
    const [from, to] = [start, end].map(ride.placeOf);
    const margin = Math.max(20, (to - from) / 2);
    timeline.show(from - margin, to + margin);
    find("ride").scrollIntoView();
  };
  const showTracks = find("track") && tracksIn(find("track"), plots, visit);
  const timeline = new Timeline(find("timeline"), plots, (from, to, mean) => {
    const means = `Lines: means over ${span(mean)}. Bands: lowest to highest sample.`;
    find("detail").textContent = mean ? means : "Every sample is drawn.";
    return showTracks?.(from, to);
  });

  find("ride").hidden = false;
  find("fold").parentElement.hidden = !plots.rides.some((ride) => ride.stops.length);
  await timeline.fold(find("fold").checked);
  find("still").remove();
  timeline.listen();
  find("fold").onchange = () => timeline.fold(find("fold").checked);
  find("whole").onclick = () => timeline.show(0, Infinity);
  find("in").onclick = () => timeline.zoom(1 / 3);
  find("out").onclick = () => timeline.zoom(3);
  find("earlier").onclick = () => timeline.pan(-0.5);
  find("later").onclick = () => timeline.pan(0.5);
  for (const button of document.querySelectorAll("button[data-ride]")) {
    const { ride, start, end } = button.dataset;
    button.onclick = () => visit(plots.rides[ride], Number(start), Number(end));
  }
}

start().catch((error) => {
  const notice = document.getElementById("failure");
  notice.textContent = `This browser could not draw the plots that zoom (${error}).`;
  document.getElementById("ride").hidden = true;
  notice.hidden = false;
  throw error;
});
