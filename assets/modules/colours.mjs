// The server's colours are made for white paper. These stand in for them in the dark theme.
const ON_DARK = new Map(
  Object.entries({
    // Electrodes and series
    "#3b6fb6": "#6ea4ee",
    "#c8600f": "#f0924a",
    "#1b8a72": "#3fc1a3",
    "#9a5bb0": "#c48fd8",
    "#7d8794": "#98a2b0",
    "#8c7a12": "#c4b13f",
    "#2a93b8": "#55c0e6",
    "#b8456f": "#ea7fa6",
    "#3f60b0": "#6f8fe0",
    "#7b3fa0": "#b07ad6",
    // Lines in ink
    "#5d6775": "#b3bcc8",
    "#111": "#f2f5f9",
    "rgba(30,40,55,0.45)": "rgba(220,228,240,0.45)",
    // The heatmaps' scales: nothing is dark, and much is bright.
    "#f7f7f7": "#1f2630",
    "#16498a": "#a5d5ff",
    "#aed0e6": "#2b5075",
    "#f6bfa3": "#7a3d33",
    "#8c0f26": "#ffb59c",
    "#b7d7e8": "#27496d",
    "#5b9fcb": "#3c7ab5",
    "#2565ab": "#74b2e8",
    "#0b2a5c": "#d5ebff",
  }),
);

export const isDark = () => document.documentElement.dataset.theme === "dark";

export const themed = (colour) => (isDark() && ON_DARK.get(colour)) || colour;
