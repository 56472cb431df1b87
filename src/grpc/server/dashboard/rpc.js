// Calls the server as any JSON caller would. An error is thrown with its `code`.

const PAGE_CALLS = ["Inspect", "Draw"];

export async function call(method, request, signal) {
  const service = PAGE_CALLS.includes(method) ? "deconflict.internal.v1.PageService" : "deconflict.v1.OrderingService";
  const token = sessionStorage.getItem("token");
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(`${service}/${method}`, { method: "POST", headers, body: JSON.stringify(request), signal });
  if (!response.headers.get("content-type")?.includes("json")) throw new Error(await response.text());
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.message), { code: answer.code });
  return answer;
}

export const toBase64 = (file) => new Promise((resolve, reject) => {
  const reader = Object.assign(new FileReader(), {
    onload: () => resolve(reader.result.replace(/^[^,]*,?/, "")),
    onerror: () => reject(reader.error),
  });
  reader.readAsDataURL(file);
});

export const fromBase64 = (text = "") => Uint8Array.from(atob(text), (symbol) => symbol.charCodeAt(0));
