// The route "checkout" opens this. None of the package is downloaded until then, and saving this file swaps it in place.
const { client, mount: mountLayout, t } = import.meta.freshcoat;

const WORKING_DAYS = 3;

function deliveryDay() {
  const day = new Date();
  for (let left = WORKING_DAYS; left; ) {
    day.setDate(day.getDate() + 1);
    if (day.getDay() % 6) left--;
  }
  return day.toLocaleDateString(client.strings.locale, { weekday: 'long', day: 'numeric', month: 'long' });
}

export const components = {
  delivery(element) {
    const update = () => {
      element.textContent = t('arrives', { day: deliveryDay() });
    };
    update();
    return { update };
  },
};

export const mount = (element, options) => mountLayout(element, 'form', options);
