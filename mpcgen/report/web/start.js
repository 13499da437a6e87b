// Draws whatever the page has a place for.

keepDrawn(drawJourney, [byId("journey-section")]);
if (byId("energy-chart")) keepDrawn(drawEnergy);
if (byId("regions-chart")) startRegions();
if (DATA.campaign) keepDrawn(drawCampaign, [byId("campaign-fault")]);

// On paper nothing can be unfolded.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
