/** Version 1 had no panes, so its tabs become one group. What is damaged is left for the schema to name. */
export function putTabsInOnePane(data: { tabs?: { id?: string }[]; activeTabId?: string } | undefined): unknown {
  if (!Array.isArray(data?.tabs)) return data;
  const area = { id: "first", tabIds: data.tabs.map((tab) => tab?.id), frontTabId: data.activeTabId };
  return { ...data, windows: [{ id: "main", area }] };
}
