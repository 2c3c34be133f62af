// A small app on common packages, which make up nearly all of its bundle.
import { Button, Container, Typography } from "@mui/material";
import { DataGrid } from "@mui/x-data-grid";
import { useState } from "react";
import { createRoot } from "react-dom/client";

const api = location.origin.replace("//app.", "//api.");
const columns = ["placedAt", "status", "city", "total"].map(field => ({ field, flex: 1 }));

async function loadOrders() {
  if (!localStorage.hasSession) {
    await fetch(`${api}/session`, { credentials: "include" });
    localStorage.hasSession = true;
  }

  const response = await fetch(`${api}/orders`, { credentials: "include" });
  return response.json();
}

function Orders({ orders }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <Container>
      <Typography id="loaded" variant="h4">{orders.length} orders</Typography>
      {isOpen ? <DataGrid rows={orders} columns={columns} showToolbar /> : <Button onClick={() => setOpen(true)}>Show them</Button>}
    </Container>
  );
}

createRoot(document.getElementById("root")).render(<Orders orders={await loadOrders()} />);
