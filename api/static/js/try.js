// The element that a shop puts on its page.
import "../element/element.js";
import { currentKey } from "./api.js";
import { useData } from "./hooks.js";
import { Failure, ProductPage } from "./parts.js";
import { html, useState } from "./ui.js";

function Product({ name }) {
  const [error, setError] = useState();
  return html`
    <${Failure} error=${error} />
    <surefoot-configurator problem=${name} api-key=${currentKey()}
      onsurefoot-error=${({ detail }) => setError({ message: detail.detail })} onsurefoot-change=${() => setError(null)} />`;
}

export const TryIt = ({ name }) => html`
  <${ProductPage} path="try" name=${name} source=${useData("v1/problems")} title="Try it"
    about="The configurator as customers see it on a shop's page.">${(shown) => html`<${Product} key=${shown} name=${shown} />`}<//>`;
