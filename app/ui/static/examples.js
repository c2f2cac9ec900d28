// The large example is made here, since a file of it would be all noise.
function largeShop() {
  let state = 1;
  const draw = (low, high) => low + ((state = (state * 48271) % 2147483647) % (high - low + 1));
  const machines = ["saw", "lathe", "mill", "drill", "press", "weld", "grind", "coat"];
  const families = [..."ABCDEFGHIJKL"];
  const jobs = Array.from({ length: 500 }, (_, index) => ({
    id: `J${index + 1}`,
    processing: machines.map(() => draw(10, 90)),
    assembly: draw(10, 70),
    family: families[draw(0, families.length - 1)],
  }));
  const setups = machines.map((machine) => ({
    machines: [machine],
    families,
    times: families.map((from) => families.map((to) => (from === to ? 0 : draw(20, 90)))),
  }));
  return { name: "500 jobs in 12 families", problem: { factories: 6, machines, jobs, setups }, options: { time_limit_seconds: 5 } };
}

export async function example(name) {
  return name === "large" ? JSON.stringify(largeShop()) : (await fetch(`static/examples/${name}.json`)).text();
}
