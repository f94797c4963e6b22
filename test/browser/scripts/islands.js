// Runs in the browser: scripts that draw the server's data themselves.
import { Application, Controller } from '@hotwired/stimulus';
import 'bootstrap';
import Chart from 'chart.js/auto';
import { createElement, useState } from 'react';
import { createRoot } from 'react-dom/client';

window.setUps = 0;
window.Chart = Chart;

function Lot({ bids }) {
  const [mine, setMine] = useState(10);
  const button = createElement('button', { onClick: () => setMine(mine + 5) }, mine);
  return createElement('div', null, createElement('b', null, bids), button);
}

class Island extends Controller {
  static values = { count: Number };

  countValueChanged(bids) {
    if (!this.root) window.setUps++;
    (this.root ??= createRoot(this.element)).render(createElement(Lot, { bids }));
  }
}

/** It is animated, and follows its value only with `data-follows`. */
class Sales extends Controller {
  static values = { count: Number };

  connect() {
    window.setUps++;
    const data = { labels: ['Sales'], datasets: [{ data: [this.countValue] }] };
    this.chart = new Chart(this.element, { type: 'bar', data });
  }
  countValueChanged(count) {
    if (!this.chart || !('follows' in this.element.dataset)) return;
    this.chart.data.datasets[0].data = [count];
    this.chart.update();
  }
  disconnect() {
    this.chart.destroy();
  }
}

class Shout extends Controller {
  static targets = ['text'];

  connect() {
    this.textTarget.innerHTML = `<u>${this.textTarget.textContent.toUpperCase()}</u>`;
  }
}

Application.start().load([
  { identifier: 'island', controllerConstructor: Island },
  { identifier: 'sales', controllerConstructor: Sales },
  { identifier: 'shout', controllerConstructor: Shout },
]);

const define = (name, connect) =>
  customElements.define(
    name,
    class extends HTMLElement {
      connectedCallback() {
        connect(this);
      }
    },
  );
const shadowOf = (element) => element.shadowRoot ?? element.attachShadow({ mode: 'open' });
define('light-badge', (element) => (element.innerHTML = `<b>${element.getAttribute('left')}</b>`));
define(
  'shadow-badge',
  (element) => (shadowOf(element).innerHTML = `<b>${element.getAttribute('left')}</b>`),
);
define(
  'light-list',
  (element) => (element.innerHTML = `<b>${JSON.parse(element.textContent)}</b>`),
);
define(
  'shadow-list',
  (element) => (shadowOf(element).innerHTML = `<b>${JSON.parse(element.textContent)}</b>`),
);
